from pulsewell.cli import main

main(prog_name="pulsewell")

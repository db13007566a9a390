"""What a day says about its wearer: recovery, vitals against their baseline, fitness and effort.

`day.assess` measures one day by itself, and `baselines.compared` sets it against the days before.
"""

"""Find time in bed, and label its sleep stages.

Start with `nights.find_sleep`. Everything works in the 30 s `epochs` of sleep scoring.

1. `evidence` gathers movement, pulse and wear; `idle` recognises gaps that stand for stillness.
2. `bed` finds the times in bed, and `by_pulse` those for which no movement was measured.
3. `staging` labels each epoch, by a `model` of `features` with fitted `weights`.
4. `wakefulness` adds the long wake that the model misses, and `confidence` scores the result.
"""

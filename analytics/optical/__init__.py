"""Measure heart rate, beats, HRV, breathing and SpO2 from PPG (the optical pulse sensor).

`analytics.vital_signs` calls these stages. Start with `pulse.track_pulse`, which runs 2 to 5.

1. `frontend` turns raw channels into light on the shared grid, without the sensor's `faults`.
2. `cleaned_ppg` applies `motion_removal` and `path_selection`, and finds the `motion_harmonics`.
3. `rate_tracker` follows the heart rate through each window's `rate_likelihood`, which also uses
   a count of `upstrokes`.
4. `confidence` scores that rate from `confidence_features` with `confidence_weights`, and
   `quality` names the cause when the signal is poor. `aliasing` doubts a sensor that is too slow.
5. `beats` finds each beat in the `pulse_wave`, by `beat_selection`. `lost_samples` corrects the
   intervals, and `irregular_rate` counts the beats where the rhythm is irregular.
6. `hrv`, `breathing` and `spo2` work from the beats, where `stillness` allows. `spo2_curve` fits
   a device to an oximeter.

`readouts` and `reported_beats` read a device that sends only its own figures or beat times. `probe`
reads a skin probe, and `spectra` has the shared transforms. A *path* is one LED and detector pair,
and so one channel. A *line* is a narrow peak in a spectrum.
"""

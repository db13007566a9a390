"""Small exports of Apple Health and Fitbit, and bombs in their shape."""

import gzip
import json
from collections.abc import Mapping

Files = Mapping[str, bytes]

DATES = 'startDate="2024-03-08 09:30:00 +0100" endDate="2024-03-08 09:50:00 +0100"'
QUANTITY = "HKQuantityTypeIdentifier"
APPLE = f"""<?xml version="1.0"?><HealthData><ExportDate value="2024-03-09 8:00:00 PM +0100"/>
<Record type="{QUANTITY}StepCount" sourceName="A" device="model:Watch" unit="count" {DATES}
 creationDate="2024-03-08 09:51:00 +0100" value="900"/>
<Record type="{QUANTITY}RestingHeartRate" sourceName="A" unit="count/min" {DATES} value="58"/>
<Record type="{QUANTITY}BodyMass" sourceName="B" unit="lb" {DATES} value="150,5"/>
<Record type="HKCategoryTypeIdentifierSleepAnalysis" sourceName="A" {DATES}
 value="HKCategoryValueSleepAnalysisAsleepREM"><MetadataEntry key="HKTimeZone" value="Europe/Rome"/>
</Record>
<Workout workoutActivityType="HKWorkoutActivityTypeSwimming" duration="20" durationUnit="min"
 sourceName="A" {DATES}><MetadataEntry key="HKElevationAscended" value="120 cm"/>
<WorkoutEvent type="HKWorkoutEventTypeLap" date="2024-03-08 09:31:00 +0100" duration="0.5"
 durationUnit="min"><MetadataEntry key="HKSwimmingStrokeStyle" value="2"/></WorkoutEvent>
<WorkoutActivity {DATES}><WorkoutStatistics type="{QUANTITY}DistanceSwimming" sum="500" unit="m"/>
</WorkoutActivity><WorkoutRoute><FileReference path="/workout-routes/a.gpx"/>
<Location date="2024-03-08 09:30:00 +0100" latitude="52.1" longitude="4.2" altitude="3"
 horizontalAccuracy="5"/></WorkoutRoute></Workout></HealthData>"""
ROUTE = """<gpx><trk><trkseg><trkpt lon="4.2" lat="52.1"><ele>3</ele>
<time>2024-03-08T08:30:01Z</time><extensions><hAcc>4</hAcc></extensions></trkpt></trkseg></trk></gpx>"""

START, END, MINUTE = "2024-03-08T01:00:00", "2024-03-08T02:00:00", "03/08/24 00:00:00"
LEVEL = {"dateTime": START, "level": "light", "seconds": 3600}
DOCUMENTS = {
    "steps": {"dateTime": MINUTE, "value": "12"},
    "calories": {"dateTime": MINUTE, "value": "1.2"},
    "very_active_minutes": {"dateTime": MINUTE, "value": "12"},
    "heart_rate": {"dateTime": MINUTE, "value": {"bpm": 61, "confidence": 2}},
    "resting_heart_rate": {"dateTime": MINUTE, "value": {"value": 58.5}},
    "weight": {"logId": 1, "weight": 150.5, "bmi": 22.1, "date": "03/08/24", "time": "07:00:00"},
    "sleep": {
        "logId": 2, "startTime": START, "endTime": END, "duration": 3600000, "minutesAsleep": 59,
        "levels": {
            "summary": {"light": {"count": 1, "minutes": 59}}, "data": [LEVEL],
            "shortData": [{**LEVEL, "level": "wake", "seconds": 60}],
        },
    },
    "exercise": {
        "logId": 3, "activityName": "Run", "startTime": MINUTE, "duration": 600000, "distance": 1.2,
        "distanceUnit": "Mile", "elevationGain": 30, "lastModified": MINUTE,
    },
}  # fmt: skip
SPAN = f"4,{START}Z,{END}Z,+01:00"
TABLES = {
    "steps": f"timestamp,steps,data source\n{START}Z,40,Charge 6\n{START}Z,38,MobileTrack",
    "weight": f"timestamp,weight grams\n{START}Z,70500",
    "active_minutes": f"timestamp,light,moderate,very\n{START}Z,0,1,0",
    "daily_resting_heart_rate": "timestamp,beats per minute\n2024-03-07T00:00:00Z,58.5",
    "UserSleeps": (
        "sleep_id,sleep_start,sleep_end,start_utc_offset,minutes_asleep,sleep_last_updated\n"
        f"{SPAN},55,{END}Z"
    ),
    "UserSleepStages": (
        f"sleep_id,sleep_stage_start,sleep_stage_end,start_utc_offset,sleep_stage_type\n{SPAN},DEEP"
    ),
    "UserExercises": (
        "exercise_id,exercise_start,exercise_end,utc_offset,activity_name,"
        f"tracker_total_distance_mm\n{SPAN},Walk,4000000"
    ),
}


def good() -> list[Files]:
    documents = {f"{k}-2024-03-08.json": json.dumps([v]).encode() for k, v in DOCUMENTS.items()}
    tables = {f"{name}_2024-03-01.csv": f"{text}\n".encode() for name, text in TABLES.items()}
    profile = {"Profile.csv": b"timezone,weight_unit\nEurope/Rome,METRIC\n"}
    return [
        {"export.xml": APPLE.encode()},
        {"export.xml": APPLE.encode(), "workout-routes/a.gpx": ROUTE.encode()},
        documents | profile,
        tables,
        documents | tables,
    ]


def bombs() -> dict[str, Files]:
    def export(record: str) -> Files:
        records = "".join(record.format(n) for n in range(100_000))
        return {"export.xml": f"<HealthData>{records}</HealthData>".encode()}

    steps = f'<Record type="{QUANTITY}StepCount" value="1" {DATES} '
    header = b"timestamp,steps,data source\n"
    return {
        "a source for each record": export(steps + 'unit="count" sourceName="{}"/>'),
        "a unit for each record": export(steps + 'unit="{}"/>'),
        "a type for each record": export('<Record type="{}"/>'),
        "Fitbit's JSON, nested": {"sleep-0.json": b'[{"logId": 1, "a": ' + b"[" * 10**6},
        "Fitbit's table, of empty rows": {"steps.csv.gz": gzip.compress(header + b",,\n" * 10**7)},
    }

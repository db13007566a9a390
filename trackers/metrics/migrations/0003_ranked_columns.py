from django.db import migrations, models
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast, NullIf


class Migration(migrations.Migration):
    dependencies = [
        ("metrics", "0002_turns"),
    ]

    operations = [
        migrations.AddField(
            model_name="day",
            name=name,
            field=models.GeneratedField(
                db_persist=True,
                expression=Cast(
                    NullIf(
                        KeyTextTransform("value", KeyTextTransform(name, "figures")),
                        models.Value("null", models.TextField()),
                    ),
                    models.FloatField(null=True),
                ),
                output_field=models.FloatField(null=True),
            ),
        )
        for name in (
            "trusted_steps",
            "trusted_floors",
            "trusted_active_minutes",
            "trusted_activity_points",
        )
    ]

import subprocess
import sys

from sqlalchemy import select

from service.assets.register import add_asset
from service.assets.tables import PendingAssessment


def test_a_program_that_imports_only_the_settings_still_has_the_register_reassessed(session):
    add_asset(session, {"asset_id": "W1", "kind": "seawall"})
    session.query(PendingAssessment).delete()
    session.commit()
    program = """
from service.database.connection import transaction
from service.settings.store import change_settings
with transaction() as session:
    change_settings(session, {"discount_rate": 0.02})
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert session.scalars(select(PendingAssessment.asset_id)).all() == ["W1"]

"""From the ride out to the ride back."""

from tests.support.cities import at
from tests.support.processes import bearer


def test_the_rider_gets_the_link_of_the_ride_back_until_staff_withdraw_it(api):
    out = api.book(at(1), at(9), return_trip={"open": True})
    path, as_rider = f"/v1/requests/{out['id']}/return-token", bearer(out["token"])
    back = api.post(path, headers=as_rider).json()
    assert api.get(f"/v1/requests/{out['return_id']}", headers=bearer(back["token"])).json()["will_call"]
    assert api.post(f"/v1/requests/{back['id']}/return-token").json()["code"] == "no_return"
    api.delete(f"/v1/requests/{back['id']}/token").raise_for_status()
    assert api.post(path, headers=as_rider).json()["code"] == "token_revoked"

"""A lightpath is more than its working route, and a method more than its name."""

import pytest

import planner

PROTECTED = "source,target,km\na,b,100\na,c,100\nc,b,100\na,d,100\nd,e,100\ne,b,100\n"
# The pool of k = 1 has the direct link and the route of fewest km, but not a-c-b, which takes the fewest slots.
DETOUR = "source,target,km\na,b,3000\na,c,280\nc,b,280\na,d,100\nd,e,100\ne,f,100\nf,g,100\ng,b,100\n"


def test_the_split_tells_backup_routes_apart(write):
    instance = planner.load(write(PROTECTED), [planner.Demand("a", "b", slots=2)], protection="dedicated")
    longer = write("route,backup_route,first_slot\na-b,a-d-e-b,1\n", "long.csv")
    comparison = planner.compare(instance, {"ours": "dijkstra+ff+db", "long": longer}, split=True, jobs=1)
    row = comparison.frame.set_index("method").loc["long"]
    assert (row.routing_gap, row.spectrum_gap, row.split_proven) == (pytest.approx(100 / 3), 0, True)


def test_the_split_under_protection_is_the_optimum_on_each_methods_own_routes():
    instance = planner.load("nsfnet", sample=6, protection="dedicated")
    comparison = planner.compare(instance, split=True, jobs=1)
    alone = planner.bound(instance, routes_of="dijkstra+ff+dl", jobs=1)
    assert comparison["dijkstra+ff+dl"].split == (217, 217) == (alone.lower_bound, alone.objective)


@pytest.mark.parametrize("label", ["ldbb-m+sf+dl", "search", "ilp", "ksp-ff"])
def test_a_plan_under_one_of_our_names_is_still_the_users(write, label):
    instance = planner.load(write(DETOUR), [("a", "b", 1000)])
    plan = write("route,first_slot\na-c-b,1\n", "plan.csv")
    method = f"{label}={plan}"
    result = planner.solve(instance, method, k=1)
    assert (result.status, result.objective, result.own) == ("optimal", 40, True)
    assert planner.bound(instance, routes_of=method, k=1, jobs=1).lower_bound == 40


@pytest.mark.parametrize("label", ["ldbb-m+sf+dl", "search", "ilp"])
def test_a_label_does_not_change_which_of_our_methods_runs(label):
    labelled, plain = (planner.solve("nsfnet:5", method) for method in (f"{label}=ksp-ff", "ksp-ff"))
    assert labelled.plan == plain.plan
    with pytest.raises(planner.InputError, match="two methods are called"):
        planner.compare("nsfnet:5", f"{label}=ksp-ff")

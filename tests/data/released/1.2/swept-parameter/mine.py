import planner


def stacked(instance, spacing=0):
    slot = 1
    for options in planner.candidates(instance):
        yield options[0], slot
        slot += options[0].slots + spacing

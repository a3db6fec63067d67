"""Reading and checking the box's screens, and common ways through them."""

from itertools import combinations

from PIL import ImageChops

from pocketbox.box.draw.canvas import HEIGHT, WIDTH, Canvas
from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.library.store.folder import Store
from pocketbox.listen.captured import synth
from pocketbox.music.hits import RATE_HZ
from pocketbox.sim.drummer import perform, play_along


class CheckedCanvas(Canvas):
    def __init__(self):
        super().__init__()
        self.texts = []

    def stamp(self, x, y, mask, text):
        if ink := mask.getbbox():
            box = (x + ink[0], y + ink[1], x + ink[2], y + ink[3])
            assert min(box) >= 0 and box[2] <= WIDTH and box[3] <= HEIGHT, f"{text!r} is clipped"
            self.texts.append((text, box, mask.crop(ink)))
        super().stamp(x, y, mask, text)

    def check(self):
        for text, box, ink in self.texts:
            differing = ImageChops.logical_xor(self.image.crop(box), ink).getextrema()
            assert differing[0] == differing[1], f"{text!r} overlaps something"  # plain, or wholly inverted
        for (text, a, _), (other, b, _) in combinations(self.texts, 2):
            apart = max(a[0] - b[2], b[0] - a[2]) >= 2 or max(a[1] - b[3], b[1] - a[3]) >= 1
            assert apart, f"{text!r} touches {other!r}"


def words(draw):
    """What `draw` writes. Fails if any of it is clipped or overlapped."""
    canvas = CheckedCanvas()
    draw(canvas)
    canvas.check()
    return " ".join(text for text, _, _ in canvas.texts)


def shown(rig):
    return words(rig.box.top.draw)


def wait_for(rig, text):
    rig.wait_until(lambda: text in shown(rig))


def bars_played(job):
    heard_s = job.pipeline.frames / RATE_HZ - job.microphone.origin.first_beat.likeliest_s
    return job.track.plan.schedule.whole_bars_in(heard_s)


def store_kit(home, name="garage", drums=("kick", "snare", "hihat")):
    return Store(home, print).kits.save(name, {drum: synth.capture_audio(drum) for drum in drums})


def play(rig, lean_ms=None):
    """Play along with the take that has been asked for. Returns each drum's true lean."""
    plan = make_plan(rig.box.choices, chosen_exercise(rig.box))
    hits, put_in_ms = perform(plan, lean_ms or {}, scatter_ms=2)
    play_along(rig, hits)
    return put_in_ms

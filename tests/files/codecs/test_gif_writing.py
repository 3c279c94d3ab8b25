"""The GIF writer: small patches, steady colours, and the same frames in every reader."""

import struct
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from files.codecs.makers import gif, gif_frame, patched_gif
from files.support import distance, load, noise, opened, scene, shown, store, through, visible
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageSequence

from resamp import threads
from resamp.image.picture import Picture
from resamp.image.raster import Raster

REDUCED = "reduced the colours to the 256 that GIF holds"
GREEN = (0, 255, 0)
EVERY_INDEX = np.arange(256, dtype=np.uint8).reshape(16, 16)


def animation(frames, **fields):
    return Picture.of(list(frames), delays=(50,) * len(frames), **fields)


def written(frames, **options):
    return store(animation(frames), "gif", [], **options)


def ours(data):
    return np.array([visible(each) for each in load(data).with_alpha().arrays()])


def opaque(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


def boxes(data):
    return [frame.dispose_extent for frame in ImageSequence.Iterator(opened(data))]


def rolling_ball(side=96, count=8):
    frames = np.stack([scene(side)] * count)
    for number, frame in enumerate(frames):
        frame[-12:-2, 8 * number : 8 * number + 10] = (255, 255, 0)
    return frames


@st.composite
def scribbles(draw, colours):
    """RGBA frames, in each of which a few rectangles are repainted or made clear."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    table = opaque(rng.integers(0, 256, (1, draw(colours), 3), np.uint8))[0]
    clearing = draw(st.sampled_from([0, 0.3]))
    frames = [table[rng.integers(len(table), size=(24, 30))]]
    for _ in range(draw(st.integers(2, 6))):
        frames.append(frames[-1].copy())
        for _ in range(rng.integers(3)):
            top, left = rng.integers(0, 24, 2)
            area = frames[-1][top : top + rng.integers(1, 24), left : left + rng.integers(1, 30)]
            paint = table[rng.integers(len(table), size=area.shape[:2])]
            area[...] = 0 if rng.random() < clearing else paint
    return np.array(frames[1:])


@given(scribbles(st.sampled_from([1, 2, 3, 5, 16, 100, 255])), st.sampled_from([None, 256]))
def test_few_colours_come_back_exactly_and_without_a_notice(frames, colours):
    is_opaque = frames[..., 3].all()
    data = store(animation(frames[..., :3] if is_opaque else frames), "gif", colours=colours)
    assert np.array_equal(ours(data), frames)
    assert np.array_equal(shown(data), frames)


@given(scribbles(st.just(5000)))
def test_many_colours_keep_their_shapes_and_look_the_same_in_pillow(frames):
    out = ours(data := written(frames))
    assert np.array_equal(out[..., 3], frames[..., 3])
    assert distance(out, frames).mean() < 12
    assert np.array_equal(shown(data), out)


@given(scribbles(st.sampled_from([3, 255, 5000])))
def test_libvips_shows_the_same_frames(frames):
    pyvips = pytest.importorskip("pyvips")
    data = written(frames)
    peer = pyvips.Image.gifload_buffer(data, n=-1)
    pixels = (peer if peer.hasalpha() else peer.addalpha()).numpy()
    assert np.array_equal(visible(pixels).reshape(frames.shape), ours(data))


def test_frames_that_each_have_256_colours_of_their_own_stay_exact():
    frames = [noise(16, 16, 3, seed=seed) for seed in range(3)]
    assert np.array_equal(shown(store(animation(frames), "gif")), list(map(opaque, frames)))


def test_every_grey_stays_exact_in_pillow_too():
    frames = np.stack([EVERY_INDEX] * 3)
    frames[1:, 3:9, 3:9], frames[2, 0] = 200, 7
    assert np.array_equal(np.array(shown(store(animation(frames), "gif")))[..., 0], frames)


@pytest.mark.parametrize("clears", [False, True])
def test_a_full_table_gives_up_a_colour_only_for_clear_pixels_to_come(clears):
    frames, notices = np.stack([opaque(noise(16, 16, 3))] * 2), []
    frames[1, :4] *= not clears
    out = np.array(shown(store(animation(frames), "gif", notices)))
    assert np.array_equal(out[..., 3], frames[..., 3])
    assert (np.array_equal(out, frames), notices) == (not clears, [REDUCED] * clears)


def test_only_what_changed_is_stored():
    frames = rolling_ball()
    data = written([*frames, frames[-1]])
    assert boxes(data)[:3] == [(0, 0, 96, 96), (0, 84, 18, 94), (8, 84, 26, 94)]
    assert boxes(data)[-1] == (0, 0, 1, 1)
    assert len(data) < 1.15 * len(store(frames[0], "gif", []))


@pytest.mark.parametrize("colours", [None, 16, 256])
def test_unchanged_pixels_between_changes_cost_little(colours):
    frames = np.stack([noise(96, 96, 3)] * 2)
    frames[1, [0, -1], [0, -1]] ^= 128
    data = written(frames, colours=colours)
    assert boxes(data)[1] == (0, 0, 96, 96)
    assert len(data) < len(store(frames[0], "gif", [], colours=colours)) + 400


def test_unchanged_pixels_keep_their_colour_where_that_is_smaller():
    speckled = noise(96, 96, 1).repeat(3, axis=2) // 128 * 255
    frames = [speckled, np.zeros_like(speckled)]
    assert len(written(frames)) < len(store(speckled, "gif")) + 250


@pytest.mark.parametrize("colours", [None, 32])
def test_still_pixels_never_flicker_while_the_rest_is_replaced(colours):
    frames = np.stack([scene(80, seed) for seed in range(5)])
    frames[:, :30] = frames[0, :30]
    out = ours(written(frames, colours=colours))
    assert (out[:, :30] == out[0, :30]).all()


def test_still_pixels_that_are_wiped_come_back_in_the_same_colours():
    frames = np.zeros((6, 60, 90, 4), np.uint8)
    frames[:, :, 30:60] = opaque(scene(60))[:, :30]
    for number, frame in enumerate(frames):
        for left in (0, 70):
            frame[8 * number :][:20, left : left + 20] = opaque(scene(60, number))[:20, :20]
    out = ours(written(frames))
    assert np.array_equal(out[..., 3], frames[..., 3])
    assert (out[:, :, 30:60] == out[0, :, 30:60]).all()
    assert distance(out, frames).mean() < 2


@pytest.mark.parametrize("wiped", [False, True])
def test_a_lamp_that_comes_on_late_has_its_colour(wiped):
    frames = np.stack([opaque(scene(96))] * 3)
    frames[1, :90] = frames[2, :90] = opaque(scene(96, 1))[:90]
    frames[2, 40:43, 40:43, :3] = GREEN
    if wiped:
        frames[2, [0, -1], [0, -1]] = 0
    assert distance(ours(written(frames))[2, 41, 41, :3], GREEN).max() <= 4


@pytest.mark.parametrize("second", [scene(80, 1) // (1, 3, 3), scene(80) // 3 + 80])
def test_a_new_scene_is_as_good_as_it_would_be_alone(second):
    second = second.astype(np.uint8)
    alone = distance(ours(store(second, "gif", []))[0, ..., :3], second).mean()
    assert distance(ours(written([scene(80), second]))[1, ..., :3], second).mean() < 1.1 * alone


def test_the_bytes_do_not_depend_on_the_threads():
    results = set()
    for count in (1, 3):
        with threads.limit(count):
            results.add((written(rolling_ball()), written(rolling_ball(), colours=20)))
    assert len(results) == 1


def test_memory_does_not_grow_with_the_number_of_frames():
    stills = [Raster.of(each) for each in rolling_ball(count=2)]

    def peak(count):
        picture = animation(rolling_ball(count=1)).with_frames(stills * count)
        tracemalloc.start()
        store(replace(picture, delays=(50,) * 2 * count), "gif", [])
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(60) < peak(20) + 10 * 96 * 96 * 4


def test_a_halved_gif_is_smaller_keeps_its_lamp_and_holds_still(cli):
    frames = rolling_ball(160)
    frames[:, 40:52, 40:52] = GREEN
    data = written(frames)
    out, notices = through(cli, data, "zoom -s 0.5", "gif")
    halved = ours(out)
    assert (len(out) < len(data) / 2, notices) == (True, [])
    assert distance(halved[:, 23, 23, :3], GREEN).max() <= 8
    assert (halved[:, :60] == halved[0, :60]).all()


@pytest.mark.parametrize("command", ["rotate -a 90", "zoom -s 2 -k nearest", "zoom -s 1"])
def test_a_background_beside_a_full_table_is_not_reduced_in_silence(cli, command):
    shared = noise(256, 3, seed=1)
    screen = b"GIF89a" + struct.pack("<HHBBB", 20, 20, 0x87, 5, 0) + shared.tobytes()
    data = screen + gif_frame(EVERY_INDEX, noise(256, 3)) + gif_frame(EVERY_INDEX, shared) + b";"
    assert ours(data)[0, -1, -1].tolist() == [*shared[5], 255]
    assert through(cli, data, command, "gif")[1] == [REDUCED]


@pytest.mark.parametrize("count", [1, 2])
def test_clear_places_beside_a_full_table_stay_exact(cli, count):
    data = gif(20, 20, *(gif_frame(EVERY_INDEX, noise(256, 3, seed=n)) for n in range(count)))
    out, notices = through(cli, data, "rotate -a 90", "gif")
    assert np.array_equal(ours(out), np.rot90(ours(data), axes=(1, 2)))
    assert notices == []


@pytest.mark.parametrize("hidden", [None, 7])
def test_nearest_keeps_every_colour_of_a_gif_with_local_tables(cli, hidden):
    data = patched_gif([1, 1, 1], hidden)
    out, notices = through(cli, data, "zoom -s 2 -k nearest", "gif")
    assert np.array_equal(shown(out), ours(data).repeat(2, axis=1).repeat(2, axis=2))
    assert notices == []

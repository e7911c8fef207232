"""Plays the demo through the VST3 in two hosts and compares with the command line.

Usage: check_vst3.py Doppia.vst3 doppia
"""

import json
import os
import subprocess
import sys
import tempfile
import wave
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

Audio = npt.NDArray[np.float32]
Report = dict[str, Any]

TEMPO_BPM = 120.0


@dataclass
class Case:
    bundle: str
    command: str
    audio: Audio
    rate_hz: int
    expected: Report
    folder: Path

    def exported(self) -> Report:
        """The one pair of files that Auto Export wrote, which this removes."""
        html, data = sorted((self.folder / "reports").iterdir())
        assert html == data.with_suffix(".html"), (html, data)
        report: Report = json.loads(data.read_text(encoding="utf-8"))
        html.unlink()
        data.unlink()
        return report

    def assert_same_notes(self, report: Report) -> None:
        """Only a host can give bars and beats, so those are left out."""
        found, expected = report["notes"], self.expected["notes"]
        assert len(found) == len(expected) > 40, (len(found), len(expected))
        for mine, theirs in zip(found, expected):
            assert {**mine, "grid": None} == {**theirs, "grid": None}, (mine, theirs)


def analyze(command: str, wav: Path, *flags: str) -> Report:
    return json.loads(subprocess.check_output([command, "analyze", wav, "--json", "-", *flags]))


def pedalboard_passes_audio_bit_for_bit_even_with_listen_on(case: Case) -> None:
    import pedalboard

    plugin = pedalboard.load_plugin(case.bundle)
    assert plugin.reported_latency_samples == 0
    for listen, block in [("Stereo", 64), ("Stereo", 8192), ("Side", 512)]:
        plugin.listen = listen
        output = plugin.process(case.audio, case.rate_hz, buffer_size=block)
        assert output.tobytes() == case.audio.tobytes(), (listen, block)


def pedalboard_finds_the_notes_with_no_transport_and_reopens_them(case: Case) -> None:
    import pedalboard

    plugin = pedalboard.load_plugin(case.bundle)
    plugin.auto_export = True
    plugin.process(case.audio, case.rate_hz)
    plugin.reset()
    state = plugin.raw_state
    del plugin
    case.assert_same_notes(case.exported())

    reopened = pedalboard.load_plugin(case.bundle)
    reopened.raw_state = state
    reopened.process(case.audio[:, :512], case.rate_hz)
    reopened.reset()
    case.assert_same_notes(case.exported())


def pedalboard_applies_a_profile_from_the_first_sample(case: Case) -> None:
    import pedalboard

    case.expected = analyze(case.command, case.folder / "demo.wav", "--profile", "voice")
    plugin = pedalboard.load_plugin(case.bundle)
    plugin.profile, plugin.auto_export = "Voice", True
    plugin.process(case.audio, case.rate_hz)
    plugin.reset()
    case.assert_same_notes(case.exported())


class Session:
    """A DawDreamer project: audio, then Doppia with Auto Export on."""

    def __init__(self, case: Case, block: int, main: Audio, sidechain: Audio | None = None) -> None:
        import dawdreamer

        self.engine = dawdreamer.RenderEngine(case.rate_hz, block)
        self.engine.set_bpm(TEMPO_BPM)
        self.plugin = self.engine.make_plugin_processor("doppia", case.bundle)
        self.set("Auto Export", 1.0)
        self.duration_s = main.shape[1] / case.rate_hz
        inputs = {"main": main, "side": np.zeros_like(main) if sidechain is None else sidechain}
        self.players = [self.engine.make_playback_processor(*item) for item in inputs.items()]
        self.engine.load_graph([*((it, []) for it in self.players), (self.plugin, list(inputs))])

    def set(self, name: str, value: float) -> None:
        parameters = self.plugin.get_parameters_description()
        (index,) = (it["index"] for it in parameters if it["name"] == name)
        self.plugin.set_parameter(index, value)

    def render(self) -> Audio:
        self.engine.render(self.duration_s)
        return self.engine.get_audio()


def dawdreamer_finds_the_notes_at_two_block_sizes_and_after_playing_twice(case: Case) -> None:
    for block, times in [(64, 1), (1000, 2)]:
        session = Session(case, block, case.audio)
        for _ in range(times):
            assert session.render().tobytes() == case.audio.tobytes()
        del session
        report = case.exported()
        case.assert_same_notes(report)
        places = [(note["grid"]["bar"], note["grid"]["beat"]) for note in report["notes"]]
        assert places[:3] == [(1, 2.0), (1, 2.5), (1, 3.0)], places


def dawdreamer_replaces_a_passage_that_is_played_again(case: Case) -> None:
    session = Session(case, 512, case.audio)
    session.render()
    # The first riff again, with the left take on both sides.
    session.players[0].set_data(case.audio[[0, 0]])
    session.duration_s = 4.47
    session.render()
    del session
    notes, before = case.exported()["notes"], case.expected["notes"]
    assert len(notes) == len(before)
    assert all(abs(note["timing_ms"]) < 0.5 for note in notes[:11])
    assert [note["b_s"] for note in notes[13:]] == [note["b_s"] for note in before[13:]]


def dawdreamer_takes_b_from_the_sidechain_and_reopens_the_state(case: Case) -> None:
    state = str(case.folder / "state")
    session = Session(case, 512, case.audio[[0, 0]], case.audio[[1, 1]])
    session.set("Source", 1.0)
    session.render()
    session.plugin.save_state(state)
    del session
    case.assert_same_notes(case.exported())

    reopened = Session(case, 512, np.zeros((2, 512), np.float32))
    reopened.plugin.load_state(state)
    reopened.render()
    del reopened
    report = case.exported()
    case.assert_same_notes(report)
    assert report["takes"][1]["name"] == "Sidechain"


def dawdreamer_applies_a_profile_from_the_first_sample(case: Case) -> None:
    case.expected = analyze(case.command, case.folder / "demo.wav", "--profile", "voice")
    session = Session(case, 512, case.audio)
    session.set("Profile", 1.0)
    session.render()
    del session
    case.assert_same_notes(case.exported())


CHECKS: list[Callable[[Case], None]] = [
    pedalboard_passes_audio_bit_for_bit_even_with_listen_on,
    pedalboard_finds_the_notes_with_no_transport_and_reopens_them,
    pedalboard_applies_a_profile_from_the_first_sample,
    dawdreamer_finds_the_notes_at_two_block_sizes_and_after_playing_twice,
    dawdreamer_replaces_a_passage_that_is_played_again,
    dawdreamer_takes_b_from_the_sidechain_and_reopens_the_state,
    dawdreamer_applies_a_profile_from_the_first_sample,
]


def read_wav(path: Path) -> tuple[Audio, int]:
    with wave.open(str(path)) as wav:
        assert (wav.getnchannels(), wav.getsampwidth()) == (2, 3)
        triples = np.frombuffer(wav.readframes(wav.getnframes()), np.uint8).reshape(-1, 3)
        samples = np.pad(triples, ((0, 0), (1, 0))).view("<i4") / 2**31
        return np.ascontiguousarray(samples.reshape(-1, 2).T, np.float32), wav.getframerate()


def run_check(check: Callable[[Case], None], bundle: str, command: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["DOPPIA_REPORT_DIR"] = str(folder / "reports")
        wav = folder / "demo.wav"
        subprocess.run([command, "demo", "--write", wav], check=True, capture_output=True)
        check(Case(bundle, command, *read_wav(wav), analyze(command, wav), folder))


def main() -> int:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    bundle, command = (str(Path(path).resolve()) for path in sys.argv[1:3])
    if len(sys.argv) == 4:
        run_check(CHECKS[int(sys.argv[3])], bundle, command)
        return 0
    # Each check gets a process of its own, so that a crash names its check.
    failures = 0
    for index, check in enumerate(CHECKS):
        failed = subprocess.call([sys.executable, __file__, bundle, command, str(index)]) != 0
        print("FAILED" if failed else "ok", check.__name__.replace("_", " "), flush=True)
        failures += failed
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

"""Makes audio files, and looks at what the daemon keeps of them."""

import io

import numpy as np
import soundfile

from audio import preview

ENCODINGS = {"wav": ("WAV", "PCM_16"), "flac": ("FLAC", "PCM_16"), "vorbis": ("OGG", "VORBIS"),
             "opus": ("OGG", "OPUS"), "mp3": ("MP3", "MPEG_LAYER_III"), "u8": ("WAV", "PCM_U8"),
             "24-bit": ("WAVEX", "PCM_24"), "float": ("WAV", "FLOAT"), "ulaw": ("WAV", "ULAW"),
             "adpcm": ("WAV", "IMA_ADPCM"), "aiff": ("AIFF", "PCM_16")}


def sine(hz, seconds=0.5, rate=48000, level=0.5):
    return level * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def noise(seconds, rate=48000):
    """Whole 16-bit steps, so that a lossless path gives them back exactly."""
    return np.random.default_rng(1).integers(-16000, 16000, round(seconds * rate)) / 32768


def audio_file(samples, rate=48000, kind="wav"):
    container, subtype = ENCODINGS[kind]
    if subtype == "PCM_16":
        samples = np.round(samples * 32768).clip(-32768, 32767).astype("int16")
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=container)
    return file.getvalue()


def stored(daemon, name, **fields):
    """The samples that a stored sound plays."""
    return preview(daemon, "/v1/play", sound=name, **fields)


def recording_files(daemon):
    return sorted((daemon.state_dir / "recordings").glob("*"))

// A sound returned instead of played.
#pragma once

#include "http/request.h"
#include "synth/sound.h"

// Streams it as a WAV file, through the renderer that would have played it.
bool reply_wav(Request *request, const Sound *sound, Fault *fault);
bool reply_notes(Request *request, const Sound *sound, Fault *fault);

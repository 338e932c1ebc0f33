// The one output, in the place of output/output.c. It tells the pitch of the samples that it plays,
// and enters them in the ledger.
#pragma once

typedef enum { DEVICE_GOOD, DEVICE_UNPLUGGED, DEVICE_STALLED } DeviceState;

double pitch_to_hz(int pitch);
void device_set_state(DeviceState state);
// What it holds is never heard.
void device_drop(void);

// Port programs to start from, by title.

/** @type {Record<string, string>} */
export const EXAMPLES = {
  "Two notes": `out 43 b6   ; counter 2, mode 3
out 42 97   ; 0A97h: 440 Hz
out 42 0a
out 61 03   ; gate and speaker on
wait 30ms
out 61 01   ; speaker off
wait 10ms
out 42 4b   ; 054Bh: 880 Hz
out 42 05
out 61 03
wait 20ms
out 61 00
`,
  "Telephone ring": `out 43 b6
repeat 15
  out 42 c4   ; 600 Hz
  out 42 07
  out 61 03
  wait 30ms
  out 42 1b   ; 1500 Hz
  out 42 03
  wait 30ms
end
out 61 00
`,
  "One-shot": `out 43 92   ; counter 2, mode 1
out 42 28   ; low for 40 clocks
repeat 3
  wait 20
  out 61 01 ; a rising gate fires it
  wait 10
  out 61 00
  wait 50
end
`,
  "Latch a count": `out 43 34   ; counter 0, mode 2
out 40 64   ; 100 clocks
out 40 00
repeat 4
  wait 70
  out 43 00 ; latch
  in 40     ; low byte
  in 40     ; high byte
end
`,
  "RTC alarm": `; ring at 00:00:02, in BCD
int 1a ax=0600 cx=0000 dx=0200
until int 4a
int 1a ax=0200  ; the time now
out 61 03       ; the BIOS beep
wait 500ms
out 61 00
`,
};

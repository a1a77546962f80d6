"""Checksums that Unitree's Python SDK gives. Fields that are not named are zero."""

ONE_WORD = (0x12345678, 0xDF8A8A2B)
ALL_ZERO = {
    ("hg", "LowCmd"): 0xFE172F9F,
    ("hg", "LowState"): 0xD64BB04A,
    ("go", "LowCmd"): 0x4B5A4880,
    ("go", "LowState"): 0x85F11EA6,
}
HG_COMMAND = 0xC2968B16  # mode_machine 4; motor 0 has mode 1, q 0.5, kp 100, kd 2
HG_STATE = 0x40E317E0  # tick 1; quaternion[0] 1.0; motor 3 has q 0.25

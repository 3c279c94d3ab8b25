"""The marks, labels and flags of GIF's blocks, which reading and writing share."""

# What starts each block.
FRAME, EXTENSION, END = b",", b"!", b";"

# The labels of extensions.
PLAIN_TEXT, CONTROL, COMMENT, APPLICATION = b"\x01", b"\xf9", b"\xfe", b"\xff"

# The names of application extensions.
LOOP, OLD_LOOP, ICC, XMP = b"NETSCAPE2.0", b"ANIMEXTS1.0", b"ICCRGBG1012", b"XMP DataXMP"
C2PA, PHOTOSHOP = b"C2PA_GIF", b"MGK8BIM"  # how these two start
USUAL_GAMMA = b"ImageMagickgamma=0.4545"  # starts an extension that says only what all assume

# Flags of the screen and of a frame. A table has 2 ** (1 + its size field) colours.
HAS_TABLE, INTERLACED, TABLE_SIZE = 0x80, 0x40, 0x07
EIGHT_BIT_COLOURS = 0x70  # the screen only

# A pixel's width over its height is (the screen's last byte + 15) / 64, unless that byte is zero.
ASPECT_OFFSET, ASPECT_UNIT = 15, 64

# Flags of the control extension, which comes before its frame.
HAS_TRANSPARENCY, WAITS_FOR_USER = 0x01, 0x02
DISPOSAL, KEEP, CLEAR, RESTORE = 7 << 2, 1 << 2, 2 << 2, 3 << 2

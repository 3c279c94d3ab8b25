"""The headers of a JPEG XL codestream (ISO/IEC 18181-1), read and written bit by bit.

imagecodecs codes the pixels, but neither tells nor takes the colour space, the timing of frames, or
the meaning of channels.
"""

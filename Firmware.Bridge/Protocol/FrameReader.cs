namespace RetinaHil.Firmware.Bridge.Protocol;

/// <summary>Finds whole frames in a byte stream, in fixed memory, and drops everything else.</summary>
internal sealed class FrameReader
{
    private readonly byte[] buffer = new byte[Frame.MaxEncoded];

    /// <summary>One more than the buffer holds marks a run too long to be a frame.</summary>
    private int length;

    /// <summary>The frame that this byte completes, if any.</summary>
    public Frame? Push(byte value)
    {
        if (value != 0)
        {
            if (length < buffer.Length)
            {
                buffer[length] = value;
            }

            length = Math.Min(length + 1, buffer.Length + 1);
            return null;
        }

        var frame = length > 0 && length <= buffer.Length ? Frame.Decode(buffer.AsSpan(0, length)) : null;
        length = 0;
        return frame;
    }
}

using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>One sample of one channel, from its DC amplifier and from the controller's sequencer.</summary>
internal readonly record struct RhxSample(ushort Dc, ushort Stim)
{
    public const double VoltageStepV = 0.01923;

    /// <summary>The electrode's voltage in steps of <see cref="VoltageStepV"/>. The amplifier inverts it.</summary>
    public int VoltageCode => 512 - Dc;

    /// <summary>
    /// The current in steps, anodic positive. The sequencer says when it flows and which way. RHX copies its
    /// size from the settings.
    /// </summary>
    public int Steps => (Stim & 0x100) == 0 ? Stim & 0xFF : -(Stim & 0xFF);

    public bool IsAtCompliance => (Stim & 0x8000) != 0;
}

/// <summary>Decodes RHX's two data streams. Each method takes what is whole from the front of the bytes.</summary>
internal static class RhxStreams
{
    public const int BlockSamples = 128;

    private const uint BlockMagic = 0x2ef07a08,
        SpikeMagic = 0x3ae2710f;
    private const int SpikeBytes = 14,
        ArtefactId = 128;

    /// <summary>For a stream with the DC and stim outputs of some channels, which come in the order of their names.</summary>
    /// <param name="next">The number that the next sample must have. It is 0 at the start of a run.</param>
    /// <param name="take">Gets the channel's place in the stream, the sample's number, and the sample.</param>
    /// <returns>The number of the sample after the last.</returns>
    public static long TakeSamples(List<byte> unread, int channels, long next, Action<int, long, RhxSample> take)
    {
        int frameBytes = 4 + 4 * channels,
            blockBytes = 4 + BlockSamples * frameBytes,
            wholeBytes = unread.Count - unread.Count % blockBytes;
        for (int start = 0; start < wholeBytes; start += blockBytes)
        {
            var block = CollectionsMarshal.AsSpan(unread).Slice(start, blockBytes);
            for (int i = 0; i < BlockSamples; i++, next++)
            {
                var frame = block.Slice(4 + i * frameBytes, frameBytes);
                if (Number(block) != BlockMagic || Number(frame) != next)
                {
                    throw new DeviceException(
                        Invariant(
                            $"RHX's waveform stream breaks off at sample {next}: data were lost, or its outputs were changed"
                        )
                    );
                }

                for (int channel = 0; channel < channels; channel++)
                {
                    uint words = Number(frame[(4 + 4 * channel)..]);
                    take(channel, next, new((ushort)words, (ushort)(words >> 16)));
                }
            }
        }

        unread.RemoveRange(0, wholeBytes);
        return next;
    }

    /// <summary>The sample numbers of one channel's spikes. What RHX has marked as an artefact is left out.</summary>
    public static List<long> TakeSpikes(List<byte> unread, string channel)
    {
        var samples = new List<long>();
        int wholeBytes = unread.Count - unread.Count % SpikeBytes;
        foreach (byte[] spike in unread.Take(wholeBytes).Chunk(SpikeBytes))
        {
            if (Number(spike) != SpikeMagic)
            {
                throw new DeviceException("what comes on RHX's spike port is not its spike stream");
            }

            if (Encoding.ASCII.GetString(spike, 4, 5) == channel && spike[13] != ArtefactId)
            {
                samples.Add(Number(spike.AsSpan(9)));
            }
        }

        unread.RemoveRange(0, wholeBytes);
        return samples;
    }

    private static uint Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt32LittleEndian(bytes);
}

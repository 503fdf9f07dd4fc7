using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Emulators.Dlpc900;

/// <summary>
/// A DLPC900 from its HID reports to its mirrors, for one-bit patterns on the fly. It shares no code with the driver, and
/// where the chip's answer to a misuse is not known, it refuses.
/// </summary>
/// <param name="lampOutput">Which LED output the lamp is wired to: 0 red, 1 green, 2 blue.</param>
internal sealed class Dlpc900Emulator(VirtualBeam beam, int lampOutput) : IReports
{
    private const int Width = 1920,
        Height = 1080,
        MostEntries = 400,
        MostImages = 18;
    private const byte Done = 0,
        Unknown = 3,
        WrongMode = 5,
        BadParameter = 6,
        BadCompression = 9,
        BadPlane = 10,
        BadDark = 12,
        BadExposure = 14,
        BadNumber = 15,
        BadDefinition = 16;

    private static readonly int[] ShortestUs = [105, 304, 394, 823, 1215, 1487, 1998, 4046];

    private readonly List<byte> message = [],
        upload = [];
    private readonly Queue<byte[]> replies = [];
    private readonly Dictionary<int, (int OnUs, int Options, int DarkUs, int Image, int Bit)> entries = [];
    private readonly Dictionary<int, int[]> images = [];
    private (int Image, long Bytes)? receiving;
    private (int Entries, long Count) config;
    private byte[] currents = [151, 120, 125];
    private byte mode = 1,
        lastError;
    private bool lockedUp;

    /// <summary>It starts in pre-stored pattern mode, with the sequencer in charge of the LEDs.</summary>
    public byte LedEnable { get; private set; } = 0x08;

    /// <summary>In idle mode the sequencer runs by itself, and flips all mirrors every 105 µs.</summary>
    public bool IsIdle { get; private set; }

    public bool InvertedPwm { get; init; }

    /// <summary>A 0 in a pattern then sends light, and a 1 does not.</summary>
    public bool InvertedData { get; set; }

    /// <summary>The hardware status, but for an abort. Bit 0 alone is a sound system with one controller.</summary>
    public byte Hardware { get; init; } = 0x01;

    /// <summary>Takes the repeat count as one of whole sequences, and not of patterns.</summary>
    public bool CountsSequences { get; init; }

    /// <summary>Set to make the sequencer fail.</summary>
    public bool HasAborted { get; set; }

    /// <summary>The table of the last start, as decoded.</summary>
    public Exposure[] Shown { get; private set; } = [];

    /// <summary>Its own bit is needed under the sequencer too (TI's forum, thread 846188).</summary>
    private bool IsLampEnabled => (LedEnable >> lampOutput & 1) == 1;

    private int LampCurrent => InvertedPwm ? 255 - currents[lampOutput] : currents[lampOutput];

    public void Write(ReadOnlySpan<byte> report)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(report.Length, 64);
        message.AddRange(report);
        int length = message[2] + 256 * message[3];
        if (length <= 512 && message.Count < 4 + length)
        {
            return;
        }

        byte[] all = [.. message];
        message.Clear();
        int command = all[4] + 256 * all[5];
        byte[]? answer = (all[0] & 0x80) != 0 ? Query(command) : [];
        byte error = answer switch
        {
            _ when length is < 2 or > 512 => BadParameter,
            null => Unknown,
            [] => Obey(command, all[6..(4 + length)]),
            _ => Done,
        };
        lastError = command == 0x0100 ? lastError : error;
        if ((all[0] & 0x40) != 0 && !lockedUp)
        {
            answer ??= [];
            replies.Enqueue([
                (byte)(all[0] | (error == Done ? 0 : 0x20)),
                all[1],
                (byte)answer.Length,
                0,
                .. answer,
                .. new byte[60 - answer.Length],
            ]);
        }
    }

    public byte[]? Read() => replies.TryDequeue(out var reply) ? reply : null;

    public void Dispose() { }

    private static int Number(byte[] bytes) => bytes.Select((value, i) => value << 8 * i).Sum();

    private byte[]? Query(int command) =>
        command switch
        {
            0x0100 => [lastError],
            0x0201 => [IsIdle ? (byte)1 : (byte)0],
            0x0B01 => currents,
            0x1A05 => [InvertedPwm ? (byte)1 : (byte)0],
            0x1A07 => [LedEnable],
            0x1A0A => [(byte)(Hardware | (HasAborted ? 0x40 : 0))],
            0x1A0C => [beam.IsRunning && !HasAborted ? (byte)2 : (byte)0],
            0x1A1B => [mode],
            _ => null,
        };

    private byte Obey(int command, byte[] data)
    {
        switch (command, data)
        {
            case (0x1A1B, [<= 3]):
                (lockedUp, mode) = (lockedUp || beam.IsRunning, data[0]);
                return Done;
            case (0x1A07, [<= 15]):
                LedEnable = data[0];
                if (!IsLampEnabled && beam.IsLive)
                {
                    beam.Stop();
                }

                return Done;
            case (0x0B01, [_, _, _]):
                currents = data;
                return Done;
            case (0x0201, _) when mode == 0 || (beam.IsRunning && !IsIdle):
            case (0x1A24, _) when mode == 0 || IsIdle:
            case (0x1A30, _) when beam.IsRunning:
            case (0x1A34 or 0x1A31 or 0x1A2A or 0x1A2B, _) when mode != 3 || beam.IsRunning:
                return WrongMode;
            case (0x0201, [0 or 1]):
                SetIdle(data[0] == 1);
                return Done;
            case (0x1A24, [0 or 1]):
                beam.Stop();
                return Done;
            case (0x1A24, [2]):
                return Start();
            case (0x1A30, [0 or 1]):
                InvertedData = data[0] == 1;
                return Done;
            case (0x1A34, { Length: 12 }):
                return Define(data);
            case (0x1A31, { Length: 6 }) when Number(data[..2]) is >= 1 and <= MostEntries:
                config = (Number(data[..2]), BitConverter.ToUInt32(data, 2));
                return Done;
            case (0x1A2A, { Length: 6 }) when Number(data[..2]) < MostImages:
                // Images are stored from the top down, so one overwrites all below it.
                receiving = (Number(data[..2]), BitConverter.ToUInt32(data, 2));
                images.Keys.Where(index => index <= receiving.Value.Image).ToList().ForEach(index => images.Remove(index));
                upload.Clear();
                return Done;
            case (0x1A2B, { Length: > 2 and <= 506 }) when Number(data[..2]) == data.Length - 2:
                return Receive(data[2..]);
            default:
                return command is 0x0201 or 0x1A1B or 0x1A07 or 0x0B01 or 0x1A24 or 0x1A30 or 0x1A34 or 0x1A31 or 0x1A2A or 0x1A2B
                    ? BadParameter
                    : Unknown;
        }
    }

    /// <summary>TI's guide has the LEDs off in idle mode. A real chip kept them on (TI's forum, thread 845747).</summary>
    private void SetIdle(bool idle)
    {
        IsIdle = idle;
        beam.Stop();
        if (idle)
        {
            var all = MirrorPlane.Of(Width, Height, (_, _) => true);
            beam.Start([new(all, ShortestUs[0], ShortestUs[0])], long.MaxValue, IsLampEnabled ? LampCurrent : 0);
        }
    }

    private byte Define(byte[] data)
    {
        int index = Number(data[..2]),
            onUs = Number(data[2..5]),
            depth = (data[5] >> 1 & 7) + 1,
            darkUs = Number(data[6..9]);
        int place = Number(data[10..]),
            bit = place >> 11;
        if (index >= MostEntries)
        {
            return BadNumber;
        }

        if (bit + depth > 24)
        {
            return BadPlane;
        }

        if (onUs < ShortestUs[depth - 1])
        {
            return BadExposure;
        }

        if (darkUs is > 0 and < 105)
        {
            return BadDark;
        }

        entries[index] = (onUs, data[5], darkUs, place & 0x7FF, bit);
        return Done;
    }

    private byte Receive(byte[] bytes)
    {
        if (receiving is not { } expected || upload.Count + bytes.Length > expected.Bytes)
        {
            return BadParameter;
        }

        upload.AddRange(bytes);
        try
        {
            if (upload.Count == expected.Bytes)
            {
                receiving = null;
                images[expected.Image] = new SplashDecoder([.. upload]).Decode(Width, Height);
            }

            return Done;
        }
        catch (InvalidDataException)
        {
            return BadCompression;
        }
    }

    private byte Start()
    {
        var table = Enumerable.Range(0, config.Entries).Select(index => entries.GetValueOrDefault(index)).ToArray();

        // Deeper patterns and waits for a trigger are the chip's, and not emulated.
        if (table.Length == 0 || table.Any(e => e.OnUs == 0 || !images.ContainsKey(e.Image) || (e.Options & 0x8E) != 0))
        {
            return BadDefinition;
        }

        bool Shines(int options) => IsLampEnabled && (LedEnable < 8 || (options >> 4 + lampOutput & 1) == 1);
        var planes = new Dictionary<(int, int), MirrorPlane>();
        MirrorPlane Plane(int[] pixels, int bit) =>
            MirrorPlane.Of(Width, Height, (x, y) => (pixels[y * Width + x] >> bit & 1) == (InvertedData ? 0 : 1));
        Shown =
        [
            .. table.Select(e =>
            {
                var plane = planes.GetValueOrDefault((e.Image, e.Bit))
                    ?? (planes[(e.Image, e.Bit)] = Plane(images[e.Image], e.Bit));
                return (e.Options & 1) == 1 ? new Exposure(plane, e.OnUs, e.DarkUs) : new Exposure(plane, e.OnUs + e.DarkUs);
            }),
        ];
        long patterns = CountsSequences ? config.Count * table.Length : config.Count;
        long count = config.Count == 0 ? long.MaxValue : patterns;
        beam.Start(Shown, count, table.Any(e => Shines(e.Options)) ? LampCurrent : 0);
        return Done;
    }
}

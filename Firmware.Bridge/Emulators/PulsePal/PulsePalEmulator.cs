using RetinaHil.Firmware.Bridge.Virtual;
using static RetinaHil.Firmware.Bridge.Emulators.PulsePal.PulsePalOutput;

namespace RetinaHil.Firmware.Bridge.Emulators.PulsePal;

/// <summary>
/// A Pulse Pal as its published firmware behaves, traps included. Bursts, custom trains, settings files and the raw pins
/// are not played: using one is noted as an abuse.
/// </summary>
internal sealed class PulsePalEmulator : ISerialDevice
{
    private const int TickUs = 50,
        LongestPayload = 178;

    private readonly BenchClock clock;
    private readonly int model;
    private readonly List<byte> input = [],
        output = [];
    private readonly uint[] triggerModes = new uint[2];
    private long tick,
        lastByteTick;

    /// <param name="model">1, 2 or 3. Model 3 has only firmware 22.</param>
    public PulsePalEmulator(BenchClock clock, int model = 2)
    {
        this.clock = clock;
        this.model = model;
        IsFirmware22 = model == 3;
        Outputs =
        [
            .. Enumerable
                .Range(0, 4)
                .Select(i => new PulsePalOutput(ZeroVolts, (at, level) => OnLevel?.Invoke(at * TickUs, i, Volts(level)))),
        ];
    }

    public PulsePalOutput[] Outputs { get; }

    /// <summary>
    /// Firmware 22 reads commands outside its tick, refuses bad ones, forgets a trigger that it cannot act on, starts only pulses
    /// that fit in the train, and reads back.
    /// </summary>
    public bool IsFirmware22 { get; init; }

    /// <summary>The earlier builds of firmware 22 ignore op 101.</summary>
    public bool HasStatus { get; init; } = true;

    /// <summary>Gets the time in µs, the output from 0, and its new voltage.</summary>
    public Action<long, int, double>? OnLevel { get; set; }

    public List<string> Abuses { get; } = [];

    /// <summary>After a command that stalled, until someone clicks the joystick.</summary>
    public bool IsHalted { get; private set; }

    private uint ZeroVolts => model == 1 ? 128u : 32_768u;

    private int VoltageBytes => model == 1 ? 1 : 2;

    private int StallTicks => IsFirmware22 ? 2000 : 10_000;

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        for (long now = (long)(clock.Now.TotalMicroseconds / TickUs); tick < now;)
        {
            tick = Outputs.Any(o => o.IsPlaying || o.Triggered) && !IsHalted ? tick + 1 : now;
            if (!IsHalted && input.Count > 0 && tick - lastByteTick > StallTicks)
            {
                Halt();
            }

            for (int i = 0; i < Outputs.Length && !IsHalted; i++)
            {
                Outputs[i].Tick(tick, wholePulsesOnly: IsFirmware22);
            }
        }

        input.AddRange(bytes);
        lastByteTick = bytes.IsEmpty ? lastByteTick : tick;
        while (!IsHalted && TakeCommand() is { } command)
        {
            Obey(command[1], command[2..]);
        }

        byte[] said = [.. output];
        output.Clear();
        return said;
    }

    /// <summary>Firmware 22 first completes the command with zeros, and answers it. Its latest builds no longer do so.</summary>
    private void Halt()
    {
        input.AddRange(new byte[IsFirmware22 ? LongestPayload : 0]);
        if (IsFirmware22 && TakeCommand() is { } command)
        {
            Obey(command[1], command[2..]);
            Array.ForEach(Outputs, o => o.Kill(tick));
        }

        IsHalted = true;
    }

    private double Volts(uint level) => (level - (double)ZeroVolts) * 20 / (2 * ZeroVolts - 1);

    private static uint Number(ReadOnlySpan<byte> bytes) => bytes.IsEmpty ? 0 : bytes[0] | Number(bytes[1..]) << 8;

    private int SizeOf(int parameter) =>
        parameter switch
        {
            FirstVoltage or SecondVoltage or Rest => VoltageBytes,
            >= FirstPhase and <= Delay => 4,
            (>= 1 and <= 16) or 128 => 1,
            _ => 0,
        };

    /// <summary>Bytes before a 213 are dropped. There is no framing beyond each command's length.</summary>
    private byte[]? TakeCommand()
    {
        int start = input.IndexOf(213);
        input.RemoveRange(0, start >= 0 ? start : input.Count);
        if (input.Count < 2)
        {
            return null;
        }

        int? payload = input[1] switch
        {
            73 => model == 1 ? 166 : LongestPayload,
            74 => input.Count < 3 ? null : 2 + SizeOf(input[2]),
            77 or 87 => 1,
            78 => input.Count < 3 ? null : 1 + input[2],
            79 => 1 + VoltageBytes,
            82 or 86 => 2,
            89 => 6,
            _ => 0,
        };
        if (payload is not { } length || input.Count < 2 + length)
        {
            return null;
        }

        byte[] command = [.. input.Take(2 + length)];
        input.RemoveRange(0, command.Length);
        return command;
    }

    private void Obey(byte op, byte[] payload)
    {
        if (IsFirmware22 && ObeyAsFirmware22(op, payload))
        {
            return;
        }

        if (!IsFirmware22 && op != 80 && Outputs.Any(o => o.IsPlaying))
        {
            Abuses.Add(Invariant($"op {op} froze a playing output"));
        }

        if (
            op switch
            {
                74 => payload[1],
                79 or 82 => payload[0],
                _ => 1,
            }
            is < 1
                or > 4
        )
        {
            Abuses.Add("a channel that does not exist indexed past an array");
            return;
        }

        switch (op)
        {
            case 72:
                output.AddRange([75, model == 1 ? (byte)5 : (byte)21, 0, 0, 0]);
                break;
            case 73:
                ProgramAll(payload);
                break;
            case 74 when payload[0] < 18:
                Set(payload[1] - 1, payload[0], payload.AsSpan(2));
                break;
            case 77:
                Array.ForEach([0, 1, 2, 3], i => Outputs[i].Triggered |= (payload[0] >> i & 1) == 1);
                break;
            case 79:
                Outputs[payload[0] - 1].Put(tick, Number(payload.AsSpan(1)));
                break;
            case 80 or 81:
                Array.ForEach(Outputs, o => o.Kill(tick));
                break;
            case 82:
                SetLoop(Outputs[payload[0] - 1], payload[1] != 0);
                break;
            case 75 or 76 or (>= 83 and <= 87) or 90:
                Abuses.Add(Invariant($"op {op} is not emulated"));
                break;
        }

        if (op is 73 or 74 or 79 or 82)
        {
            output.Add(1);
        }
    }

    /// <returns>False for a command that it shares with firmware 21.</returns>
    private bool ObeyAsFirmware22(byte op, byte[] payload)
    {
        switch (op)
        {
            case 72:
                output.AddRange([75, 22, 0, 0, 0]);
                break;
            case 73:
                ProgramAll(payload);
                bool[] mended = [.. Outputs.Select(o => o.MendZeroTimes())];
                output.Add(mended.Contains(true) ? (byte)0 : (byte)1);
                Array.ForEach([.. Outputs.Where(o => !o.IsPlaying)], o => o.Put(tick, o.Parameters[Rest]));
                break;
            case 77:
                Array.ForEach([0, 1, 2, 3], i => Outputs[i].Triggered |= (payload[0] >> i & 1) == 1 && !Outputs[i].IsPlaying);
                break;
            case 79 or 82 when payload[0] is < 1 or > 4:
                output.Add(0);
                break;
            case 80 or 81:
                Array.ForEach(Outputs, o => o.Triggered = false);
                return false;
            case 82 when payload[1] == 1:
                Outputs[payload[0] - 1].Loops = true;
                output.Add(1);
                break;
            case 93:
                SayParameters();
                break;
            case 94:
                Say([((uint)model, 1), (TickUs, 4), (model == 3 ? 4u : 2u, 1), (model == 3 ? 10_000u : 5000u, 4)]);
                break;
            case 101 when HasStatus:
                uint playing = (uint)Outputs.Select((o, i) => o.IsPlaying ? 1 << i : 0).Sum();
                Say([(playing, 1), (0, 4), (0, 4), .. Outputs.Select(o => (o.Starts, 4)), (0, 4)]);
                Array.ForEach(Outputs, o => o.Starts = 0);
                break;
            default:
                return false;
        }

        return true;
    }

    /// <summary>Each parameter for all four outputs, and then the next.</summary>
    private void SayParameters()
    {
        int[] order =
        [
            .. Enumerable.Range(FirstPhase, 8),
            FirstVoltage,
            SecondVoltage,
            Rest,
            Biphasic,
            Custom,
            15,
            16,
            Link1,
            Link2,
        ];
        Say(order.SelectMany(parameter => Outputs.Select(o => (o.Parameters[parameter], SizeOf(parameter)))));
        Say(triggerModes.Select(mode => (mode, 1)));
    }

    private void Say(IEnumerable<(uint Value, int Bytes)> fields) =>
        output.AddRange(fields.SelectMany(field => Enumerable.Range(0, field.Bytes).Select(i => (byte)(field.Value >> 8 * i))));

    private void SetLoop(PulsePalOutput channel, bool loops)
    {
        channel.Loops = loops;
        if (model > 1 && loops)
        {
            channel.Triggered = true;
        }
        else if (model > 1)
        {
            channel.Kill(tick);
        }
    }

    private void ProgramAll(byte[] payload)
    {
        int[] times = [.. Enumerable.Range(FirstPhase, 8)];
        int[][] groups =
            model == 1
                ? [times, [Biphasic, FirstVoltage, SecondVoltage, Custom, 15, 16, Rest], [Link1], [Link2]]
                : [times, [FirstVoltage, SecondVoltage, Rest], [Biphasic, Custom, 15, 16], [Link1], [Link2]];
        int at = 0;
        foreach (
            var (channel, parameter) in from g in groups
                                        from channel in Enumerable.Range(0, 4)
                                        from parameter in g
                                        select (channel, parameter)
        )
        {
            Set(channel, parameter, payload.AsSpan(at, SizeOf(parameter)));
            at += SizeOf(parameter);
        }

        (triggerModes[0], triggerModes[1]) = (payload[at], payload[at + 1]);
    }

    /// <summary>A new resting voltage does not reach the output by itself.</summary>
    private void Set(int channel, int parameter, ReadOnlySpan<byte> value)
    {
        Outputs[channel].Parameters[parameter] = Number(value);
        if (parameter is Burst or BurstGap or Custom && Number(value) != 0)
        {
            Abuses.Add("bursts and custom trains are not emulated");
        }
    }
}

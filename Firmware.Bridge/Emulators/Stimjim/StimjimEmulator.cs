using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Emulators.Stimjim;

/// <summary>A pulse as it left one output of an emulated device.</summary>
internal sealed record EmittedPulse(double TimeUs, int Channel, PulseSegment[] Segments);

/// <summary>
/// A Stimjim as its Teensy firmware behaves, traps included. Where that would corrupt its memory, this notes the
/// abuse and falls silent.
/// </summary>
/// <param name="bootUs">When it first listens and prints its banner; zero if it has long been plugged in.</param>
internal sealed partial class StimjimEmulator(BenchClock clock, RandlesLoad[] loads, double bootUs = 0) : ISerialDevice
{
    private const double UaPerDac = 0.1017,
        MvPerDac = 0.4574,
        UaPerAdc = 0.85;

    private readonly StimjimSlot[] slots = [.. Enumerable.Range(0, 100).Select(_ => new StimjimSlot())];
    private readonly Timer[] timers = [new(), new()];
    private readonly StringBuilder input = new(),
        output = new();
    private bool booted = bootUs == 0;

    public RandlesLoad[] Loads { get; } = loads;

    public Action<EmittedPulse>? OnPulse { get; set; }

    /// <summary>Set once it has been sent something that the real device does not survive.</summary>
    public string? Abuse { get; private set; }

    /// <summary>The output switch of each channel, and the code that its DAC holds between pulses.</summary>
    public (int Mode, int Code)[] Outputs { get; } = [(3, 0), (3, 0)];

    /// <summary>The slot that each trigger input starts, or -1.</summary>
    public int[] Triggers { get; } = [-1, -1];

    public bool IsPlaying => timers.Any(timer => timer.Running);

    private double NowUs => clock.Now.TotalMicroseconds;

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        input.Append(Encoding.Latin1.GetString(bytes));
        if (!booted && NowUs >= bootUs)
        {
            booted = true;
            Say("Booting StimJim on Teensy 3.5!\r\nInitializing triggers inputs...");
            Say("ADC offsets (+-2.5V): 0.000000, 0.000000\r\nADC offsets (+-10V): 0.000000, 0.000000");
            Say("current offsets: 0, 0\r\nvoltage offsets: 0, 0\r\n\r\nReady to go!\r\n\r\n");
        }

        CatchUp();
        while (booted && Abuse is null && input.Length > 0)
        {
            int end = input.ToString().IndexOf('\n');
            if (end < 0 && input.Length < 1000)
            {
                break;
            }

            if (end is < 0 or >= 1000)
            {
                Abuse = "a line of 1000 bytes overran the command buffer";
                break;
            }

            string line = input.ToString(0, end);
            input.Remove(0, end + 1);
            Obey(line.EndsWith('\r') ? line[..^1] : line);
            CatchUp();
        }

        byte[] said = Abuse is null ? Encoding.ASCII.GetBytes(output.ToString()) : [];
        output.Clear();
        return said;
    }

    /// <summary>Comma-separated integers up to the first that is not one, as sscanf reads them.</summary>
    private static long[] Scan(string text) =>
        [.. Integers().Match(text).Groups["n"].Captures.Select(number => long.Parse(number.Value, CultureInfo.InvariantCulture))];

    private void Obey(string line)
    {
        long[] n = line.Length > 0 ? Scan(line[1..]) : [];
        int first = (int)n.ElementAtOrDefault(0),
            second = (int)n.ElementAtOrDefault(1);
        switch (line.FirstOrDefault())
        {
            case 'S' when first is < 0 or >= 100:
            case 'T' or 'U' when first >= 100:
            case 'R' when second >= 100:
                Say("Invalid PulseTrain index.");
                break;
            case 'M' or 'A' or 'V' or 'E' or 'R' when first is not (0 or 1):
                Abuse = "a channel or input that does not exist indexed past an array";
                break;
            case 'S':
                Abuse = slots[first].Set(n, line.Split(';', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(Scan));
                output.Append(slots[first].Describe(first));
                break;
            case 'T' or 'U':
                StartOrStop(line[0], first);
                break;
            case 'R':
                Triggers[first] = second >= 0 && n.ElementAtOrDefault(2) == 0 ? second : -1;
                Say(
                    Triggers[first] >= 0
                        ? Invariant($"Attaching interrupt to IN{first} to run PulseTrain[{second}]")
                        : Invariant(
                            $"Detaching interrupt to IN{first}\r\nProgramming IN{first} as output that indicates activity on output {first}"
                        )
                );
                break;
            case 'M':
                Outputs[first].Mode = second;
                Say(Invariant($"Set channel {first} to mode {second}"));
                break;
            case 'A' or 'V':
                Hold(first, second, inVolts: line[0] == 'V');
                break;
            case 'E':
                Say($"Read value: 0 (0{(second == 0 ? "mV" : "uA")})");
                break;
            case 'D':
                Abuse = "D overran a stack buffer";
                break;
        }
    }

    private void Hold(int channel, int amplitude, bool inVolts)
    {
        int code = inVolts ? (int)(amplitude / MvPerDac) : amplitude;
        if (code is < short.MinValue or > short.MaxValue)
        {
            Say(Invariant($"{code} is out of range."));
            return;
        }

        Outputs[channel].Code = code;
        Say(
            Invariant($"Set channel {channel} to amplitude {amplitude}") + (inVolts ? Invariant($" mV (dac value {code}).") : "")
        );
    }

    private void StartOrStop(char name, int slot)
    {
        var timer = timers[name - 'T'];
        if (slot < 0)
        {
            Abuse = timer.Slot is null ? "stopping a timer that had never run read through a null pointer" : null;
            timer.Running = false;
            Say($"Forcing {name} train to stop");
            return;
        }

        (timer.Slot, timer.StartUs, timer.PeriodUs, timer.Pulses, timer.Running) = (
            slots[slot],
            NowUs,
            Math.Max(1, slots[slot].PeriodUs),
            0,
            true
        );
        Array.Clear(timer.Sums);
        Say(Invariant($"\r\nStarted {name} train with parameters of PulseTrain {slot}"));
    }

    /// <summary>A timer reads its slot afresh for every pulse, so an edit reaches a running train.</summary>
    private void CatchUp()
    {
        foreach (var timer in timers)
        {
            while (Abuse is null && timer.Running)
            {
                var dueUs = timer.StartUs + timer.Pulses * timer.PeriodUs;
                if (dueUs > NowUs)
                {
                    break;
                }

                if (timer.Pulses * timer.PeriodUs >= timer.Slot!.DurationUs)
                {
                    Summarize(timer);
                    break;
                }

                for (int channel = 0; channel < 2; channel++)
                {
                    Emit(timer, channel, dueUs);
                }

                timer.Pulses++;
            }
        }
    }

    private void Emit(Timer timer, int channel, double timeUs)
    {
        var slot = timer.Slot!;
        if (slot.Modes[channel] > 1 || slot.Stages.Count == 0)
        {
            return;
        }

        var load = Loads[channel];
        var segments = new List<PulseSegment>();
        var source = new StimjimSource(load);
        foreach (var (i, stage) in slot.Stages.Index())
        {
            Abuse ??=
                stage[2] < (slot.Modes[1 - channel] > 1 ? 7.75 : 15)
                    ? "a stage shorter than the overhead gave a negative delay"
                    : null;

            // The DAC takes the low 16 bits, so too large an amplitude comes out with the opposite sign.
            double askedUa =
                slot.Modes[channel] == 1
                    ? unchecked((short)(int)(stage[channel] / UaPerDac)) * UaPerDac
                    : (unchecked((short)(int)(stage[channel] / MvPerDac)) * MvPerDac * 1e-3 - source.InterfaceV)
                        / load.AccessOhm
                        * 1e6;
            segments.Add(source.Hold(askedUa, stage[2]));

            // An int plus a float is a float in C, and is truncated when it is stored.
            double endUa = source.Clip(askedUa);
            float reading = slot.Modes[channel] == 1 ? (float)(Math.Round(endUa / UaPerAdc) * UaPerAdc) : stage[channel];
            timer.Sums[channel, i] = unchecked((int)(long)(timer.Sums[channel, i] + reading));
        }

        Outputs[channel] = (3, 0);
        OnPulse?.Invoke(new EmittedPulse(timeUs, channel, [.. segments]));
    }

    private void Summarize(Timer timer)
    {
        timer.Running = false;
        Abuse = timer.Pulses == 0 && timer.Slot!.Stages.Count > 0 ? "a train of no pulses divided by zero" : null;
        Say(
            Invariant(
                $"Train complete. Delivered {timer.Pulses} pulses.\r\nCurrent/Voltage by stage: \r\n           Ch0                Ch1 "
            )
        );
        for (int i = 0; Abuse is null && i < timer.Slot!.Stages.Count; i++)
        {
            string Mean(int channel) =>
                Invariant($"{timer.Sums[channel, i] / timer.Pulses,6}{timer.Slot.Unit(channel)},          ");
            Say(Invariant($"Stage {i}{Mean(0)}{Mean(1)}"));
        }
    }

    private void Say(string line) => output.Append(line).Append("\r\n");

    [GeneratedRegex(@"^\s*(?<n>[-+]?[0-9]{1,10})(,\s*(?<n>[-+]?[0-9]{1,10}))*")]
    private static partial Regex Integers();

    private sealed class Timer
    {
        public StimjimSlot? Slot { get; set; }

        public bool Running { get; set; }

        public double StartUs { get; set; }

        public long PeriodUs { get; set; }

        public long Pulses { get; set; }

        public int[,] Sums { get; } = new int[2, 10];
    }
}

namespace RetinaHil.Firmware.Bridge.Emulators.Stimjim;

/// <summary>One of an emulated Stimjim's hundred trains.</summary>
internal sealed class StimjimSlot
{
    private const string Rule = "----------------------------------\r\n";

    private static readonly string[] ModeNames =
    [
        "Voltage output",
        "Current output",
        "No output (high-Z)",
        "No output (grounded)",
    ];

    public int[] Modes { get; } = [3, 3];

    public long PeriodUs { get; set; } = 10_000;

    public long DurationUs { get; set; } = 500_000;

    /// <summary>Two amplitudes and a width each.</summary>
    public List<long[]> Stages { get; } = [];

    public string Unit(int channel) => Modes[channel] == 0 ? "mV" : "uA";

    /// <summary>
    /// Takes as much of the header as could be read. Only a whole one replaces the stages, and a stage that cannot be
    /// read drops itself and all after it.
    /// </summary>
    /// <returns>The abuse, if there was one.</returns>
    public string? Set(long[] header, IEnumerable<long[]> stages)
    {
        for (int channel = 0; channel < 2 && channel + 1 < header.Length; channel++)
        {
            Modes[channel] = header[channel + 1] is >= 0 and <= 3 ? (int)header[channel + 1] : 3;
        }

        PeriodUs = header.Length > 3 ? unchecked((uint)header[3]) : PeriodUs;
        if (header.Length > 4)
        {
            DurationUs = unchecked((uint)header[4]);
            Stages.Clear();
            Stages.AddRange(stages.TakeWhile(stage => stage.Length >= 3));
        }

        return Stages.Count > 10 ? "an eleventh stage overran the slot" : null;
    }

    public string Describe(int number) =>
        Rule
        + Invariant($"Parameters for PulseTrain[{number}]\r\n")
        + string.Concat(Modes.Select((mode, channel) => Invariant($"  mode[ch{channel}]: {mode} ({ModeNames[mode]})\r\n")))
        + Invariant($"  period:    {PeriodUs} usec ({PeriodUs / 1e6:F3} sec, {(PeriodUs == 0 ? 0 : 1e6 / PeriodUs):F3} Hz)\r\n")
        + Invariant($"  duration:  {DurationUs} usec ({DurationUs / 1e6:F3} sec)\r\n")
        + "\r\n  stage    duration     output0   output1\r\n"
        + string.Concat(
            Stages.Select((s, i) => Invariant($"   {i,2}  {s[2],7} usec {s[0],8}{Unit(0)} {s[1],8}{Unit(1)}\r\n"))
        )
        + Rule
        + "\r\n";
}

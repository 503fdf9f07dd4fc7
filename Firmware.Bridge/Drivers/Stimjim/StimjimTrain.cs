using System.Globalization;
using System.Text.RegularExpressions;

namespace RetinaHil.Firmware.Bridge.Drivers.Stimjim;

/// <summary>One slot of a Stimjim: the command that sets it, and the block in which the device shows it.</summary>
/// <param name="Stages">Amplitudes of both channels in µA, and a width in µs.</param>
internal sealed partial record StimjimTrain(
    int Slot,
    int Mode0,
    int Mode1,
    long PeriodUs,
    long DurationUs,
    (int A0, int A1, int Us)[] Stages
)
{
    public const int CurrentMode = 1,
        Grounded = 3;

    /// <summary>Beyond these the firmware wraps to the opposite sign, waits a negative time, or overruns its memory.</summary>
    public const int MaxUa = 3300,
        MinStageUs = 20,
        MaxStages = 10;

    /// <summary>One that puts out nothing. Its duration is not zero, because the summary divides by the pulse count.</summary>
    public static StimjimTrain Empty(int slot) => new(slot, Grounded, Grounded, 1000, 500, []);

    public string ToCommand()
    {
        if (
            Stages.Length > MaxStages
            || Stages.Any(s => Math.Max(Math.Abs(s.A0), Math.Abs(s.A1)) > MaxUa || s.Us < MinStageUs)
            || PeriodUs is <= 0 or > uint.MaxValue
            || DurationUs is <= 0 or > uint.MaxValue
        )
        {
            throw new DeviceException("this train is outside what a Stimjim can safely be sent");
        }

        return Invariant($"S{Slot},{Mode0},{Mode1},{PeriodUs},{DurationUs}")
            + string.Concat(Stages.Select(s => Invariant($";{s.A0},{s.A1},{s.Us}")));
    }

    /// <summary>The first whole parameter block of a slot in the text; null if there is none yet.</summary>
    public static StimjimTrain? Find(string text, int slot)
    {
        if (Block().Matches(text).FirstOrDefault(match => Numbers(match, "slot")[0] == slot) is not { } block)
        {
            return null;
        }

        long[] modes = Numbers(block, "mode"),
            a0 = Numbers(block, "a0"),
            a1 = Numbers(block, "a1");
        var stages = Numbers(block, "us").Select((us, i) => ((int)a0[i], (int)a1[i], (int)us));
        return new StimjimTrain(
            slot,
            (int)modes[0],
            (int)modes[1],
            Numbers(block, "period")[0],
            Numbers(block, "duration")[0],
            [.. stages]
        );
    }

    public bool SameAs(StimjimTrain other) => this with { Stages = other.Stages } == other && Stages.SequenceEqual(other.Stages);

    internal static long[] Numbers(Match match, string group) =>
        [.. match.Groups[group].Captures.Select(capture => long.Parse(capture.Value, CultureInfo.InvariantCulture))];

    [GeneratedRegex(
        """
            Parameters\ for\ PulseTrain\[(?<slot>[0-9]{1,2})\]\s+
            (mode\[ch[01]\]:\ (?<mode>[0-9])\ [^\n]*\s+){2}
            period:\s+(?<period>[0-9]{1,10})\ usec[^\n]*\s+
            duration:\s+(?<duration>[0-9]{1,10})\ usec[^\n]*\s+
            stage[^\n]*\s+
            ([0-9]+\s+(?<us>-?[0-9]{1,9})\ usec\s+(?<a0>-?[0-9]{1,9})(uA|mV)\s+(?<a1>-?[0-9]{1,9})(uA|mV)\s+)*
            -{20,}\r?\n
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Block();
}

using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>
/// When a program's flashes come, on a recorder's clock. It begins with the time of the fire, and learns from each rise.
/// </summary>
/// <param name="firedUs">When the program began, by the host's clock.</param>
internal sealed class FlashTimes(LightProgram program, Reading firedUs)
{
    /// <summary>
    /// How far a source's clock is taken to be from the recorder's, until that is measured. Crystals are ten times nearer.
    /// </summary>
    private const double UsualDrift = 1e-3;

    /// <summary>Of the host's clock against a recorder's.</summary>
    public const double CrystalDrift = 1e-4;

    /// <summary>A rate between two records is given only if the host's clock leaves it this certain.</summary>
    private const double MostRateDoubt = 0.005;

    private Anchor origin = new(0, firedUs, null, 0);
    private Anchor? first,
        last;
    private Reading stretch = new(1, 0, UsualDrift);

    /// <summary>When the program began.</summary>
    public Reading StartUs => origin.Us with { Value = origin.Us.Value - program.OnsetUs(origin.Flash) * stretch.Value };

    /// <summary>The mean time from one flash to the next.</summary>
    public double SpacingUs => (double)program.PeriodUs / program.Groups;

    /// <summary>
    /// How far <see cref="StartUs"/> may be off because the first rise that was seen may belong to another flash.
    /// </summary>
    public double MiscountUs => origin.Miscount * SpacingUs;

    public bool HasSeenRise => origin.Record is not null;

    /// <summary>The flash that is due at a time, which may lie outside the program.</summary>
    public long FlashAt(double us) => (long)Math.Floor((us - StartUs.Value) / stretch.Value / SpacingUs);

    /// <summary>How many flashes the rises of this record span so far.</summary>
    public long FlashesSpanned => last?.Flash - first?.Flash ?? 0;

    /// <returns>
    /// When a flash is due; the time since the last rise that this rests on; and by how many flashes that rise may be miscounted.
    /// </returns>
    public (Reading Us, double SinceUs, long Miscount) Predict(AnalogRecord? record, long flash)
    {
        var anchor = record is not null && last?.Record == record ? last : origin;
        double sinceUs = program.OnsetUs(flash) - program.OnsetUs(anchor.Flash);
        double clocksUs = anchor.Record == record ? 0 : (anchor.Record?.ClockDoubtUs ?? 0) + (record?.ClockDoubtUs ?? 0);
        double doubtUs = anchor.Us.Doubt + clocksUs + stretch.Doubt * Math.Abs(sinceUs);
        return (new(anchor.Us.Value + sinceUs * stretch.Value, 0, doubtUs), Math.Abs(sinceUs), anchor.Miscount);
    }

    /// <summary>Takes in a rise.</summary>
    /// <param name="miscount">By how many flashes its number may be off.</param>
    /// <returns>The rate of the periods up to it. Null if it is the first rise that can be timed.</returns>
    public Reading? Add(AnalogRecord record, long flash, Reading onsetUs, long miscount)
    {
        last = new(flash, onsetUs, record, miscount);
        origin = HasSeenRise ? origin : last;
        first = first?.Record == record ? first : last;
        var since = first.Flash < flash ? first : origin;
        bool isAcrossRecords = since.Record != record;
        if (since.Flash == flash || (isAcrossRecords && miscount > 0))
        {
            return null;
        }

        double askedUs = program.OnsetUs(flash) - program.OnsetUs(since.Flash);
        double clocksUs = isAcrossRecords ? since.Record!.ClockDoubtUs + record.ClockDoubtUs : 0;
        double doubt = (onsetUs.Doubt + since.Us.Doubt + clocksUs) / askedUs,
            measured = (onsetUs.Value - since.Us.Value) / askedUs;
        if (doubt + CrystalDrift < stretch.Doubt || Math.Abs(measured - stretch.Value) > doubt + stretch.Doubt)
        {
            stretch = new(measured, 0, doubt + CrystalDrift);
        }

        double hertz = 1e6 / program.PeriodUs / measured;
        return isAcrossRecords && doubt > MostRateDoubt ? null : new(hertz, 0, hertz * doubt);
    }

    /// <param name="Record">Null for the time of the fire.</param>
    private sealed record Anchor(long Flash, Reading Us, AnalogRecord? Record, long Miscount);
}

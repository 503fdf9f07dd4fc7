using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>One flash in a record.</summary>
/// <param name="IsCertain">False if it may be another flash of other size, or is too weak to be placed in time.</param>
/// <param name="Alternatives">The same samples, read as each other flash that they may be. Null stands for darkness.</param>
internal sealed record Sighting(LightReading Reading, bool IsCertain, IEnumerable<LightReading?> Alternatives);

/// <summary>
/// Chooses flashes of a program, and finds them in a photodiode's records: about 32 that are not dark, at least one a second, and
/// the first and the last. Where a flash shows no rise, the record is read at the time when it was due.
/// </summary>
internal sealed class FlashFinder(LightProgram program, FlashReader reader, FlashTimes times, double timeConstantUs)
{
    private const int LeastCaptures = 32;

    /// <summary>With fewer samples than this where the level is read, one of them may lie on an edge.</summary>
    private const int LeastSamples = 4;

    /// <summary>A rise that is not where it is due is looked for as far as a clock that is this much off would put it.</summary>
    private const double MostDrift = 0.12;

    /// <summary>A flash of this length is measured even if a record holds only a part of it.</summary>
    private const double LongFlashUs = 100_000;

    /// <summary>While a flash lasts longer than this, its level is read so often.</summary>
    private const double WatchUs = 1_000_000;

    private readonly long stride = Math.Max(
        1,
        Math.Min(program.Flashes / LeastCaptures, 1_000_000L * program.Groups / program.PeriodUs)
    );
    private readonly long firstLit = LitFrom(program, 0, 1),
        lastLit = LitFrom(program, program.Flashes - 1, -1);
    private AnalogRecord? current;
    private long next = LitFrom(program, 0, 1),
        lastRead = -1;
    private double readUntilUs = double.MinValue;

    public bool IsDone => next > lastLit;

    /// <summary>Nothing before this time will be read again.</summary>
    public double NeededFromUs =>
        IsDone ? double.MaxValue : times.Predict(current, next).Us.Value - 2 * times.SpacingUs - WatchUs;

    /// <summary>When the next light is due, as seen from a time; null if no more is.</summary>
    public double? NextLightUs(double nowUs)
    {
        long flash = Math.Max(0, times.FlashAt(nowUs));
        bool hasPassed = flash < program.Flashes && times.Predict(null, flash).Us.Value + program.FlashAt(flash).OnUs < nowUs;
        flash = LitFrom(program, hasPassed ? flash + 1 : flash, 1);
        return flash > lastLit ? null : times.Predict(null, flash).Us.Value;
    }

    /// <summary>The flashes that a record holds, and that have not been given before.</summary>
    public IEnumerable<Sighting> Read(AnalogRecord record)
    {
        if (record != current && current is not null)
        {
            next = LitFrom(program, Math.Max(lastRead, times.FlashAt(record.FromUs)), 1);
        }

        current = record;
        while (!IsDone && Place(record) is { } place)
        {
            var (leadUs, tailUs) = LightMeter.Margins(program, next);
            double onUs = program.FlashAt(next).OnUs,
                endUs = place.OnsetUs + onUs + tailUs;
            bool isCutShort = endUs > record.ToUs;
            if (
                isCutShort
                && !record.IsComplete
                && record.ToUs - Math.Max(readUntilUs, place.OnsetUs) < WatchUs + LongFlashUs * 5
            )
            {
                yield break;
            }

            double fromUs = Math.Max(record.FromUs, place.OnsetUs - leadUs);
            if (Sight(record, place, isCutShort ? Math.Max(fromUs, readUntilUs) : fromUs, endUs) is { } sighting)
            {
                (lastRead, readUntilUs) = (next, Math.Min(endUs, record.ToUs));
                yield return sighting;
            }

            if (isCutShort)
            {
                yield break;
            }

            // The steps grow with the time over which the rate is known, so that no flash is miscounted.
            long step = place.HasRise ? Math.Clamp(4 * times.FlashesSpanned, 1, stride) : stride;
            next = next == lastLit ? next + 1 : Math.Min(lastLit, LitFrom(program, next + step, 1));
        }
    }

    /// <summary>The first flash that is not dark, going one way. Outside the program if there is none.</summary>
    private static long LitFrom(LightProgram program, long flash, int direction)
    {
        while (flash >= 0 && flash < program.Flashes && program.FlashAt(flash).OnUs == 0)
        {
            flash += direction;
        }

        return flash;
    }

    private static bool AreAlike(Flash one, Flash other) =>
        one.Slices.Length == other.Slices.Length
        && one.Slices.Zip(other.Slices, (a, b) => a.OnUs == b.OnUs && Math.Abs(a.Plane.Lit - b.Plane.Lit) <= a.Plane.Lit / 200)
            .All(alike => alike);

    /// <summary>Where the next flash is. Null if the record does not go far enough to tell.</summary>
    private Placement? Place(AnalogRecord record)
    {
        var (due, sinceUs, miscount) = times.Predict(record, next);
        if (reader.RiseOf(record, next) is not { } rise || due.Value - rise.SideUs < record.FromUs)
        {
            return due.Value < record.ToUs ? new(due.Value, due.Doubt, miscount) : null;
        }

        // Nothing comes before the first light, so it cannot be taken for another flash.
        bool isFirst = next == firstLit && due.Value - due.Doubt - rise.SideUs >= record.FromUs;
        double mostUs = isFirst ? double.MaxValue : times.SpacingUs / 2;
        double nearUs = Math.Min(mostUs, due.Doubt + rise.SideUs),
            farUs = Math.Min(mostUs, nearUs + MostDrift * sinceUs);
        miscount += isFirst ? 0 : (long)Math.Round(due.Doubt / times.SpacingUs);
        foreach (double reachUs in new[] { nearUs, farUs }.Distinct())
        {
            if (reader.Find(record, rise, due.Value - reachUs, due.Value + reachUs) is { } onsetUs)
            {
                return new(onsetUs, rise.SideUs / FlashReader.StepsPerSide + timeConstantUs, miscount) { HasRise = true };
            }

            if (due.Value + reachUs + rise.SideUs > record.ToUs)
            {
                return null;
            }
        }

        // The light does not change here, so it reads the same at any time nearby.
        double searchedFromUs = due.Value - farUs - rise.SideUs;
        bool isLevel = isFirst || searchedFromUs >= record.FromUs;
        bool missesRise = record.HasGap(searchedFromUs, due.Value + farUs + rise.SideUs);
        return new(due.Value, isLevel ? 0 : due.Doubt, miscount) { IsUnreadable = missesRise || !isLevel };
    }

    /// <summary>Measures the next flash, as far as the record holds it. Null if that is too little.</summary>
    private Sighting? Sight(AnalogRecord record, Placement place, double fromUs, double toUs)
    {
        var (index, flash) = (next, program.FlashAt(next));
        double tailUs = LightMeter.Margins(program, index).TailUs;
        var (levelFromUs, levelToUs) = LightMeter.LevelWindow(flash, timeConstantUs);
        bool isWhole = fromUs <= place.OnsetUs && toUs <= record.ToUs;
        if (!place.HasRise && place.DoubtUs > tailUs / 3)
        {
            toUs = place.OnsetUs + flash.OnUs;
        }

        toUs = Math.Min(toUs, record.ToUs);
        double levelUs = Math.Min(toUs, place.OnsetUs + levelToUs) - Math.Max(fromUs, place.OnsetUs + levelFromUs);
        bool isEnough = isWhole ? levelUs >= LeastSamples * record.SampleUs : flash.OnUs >= LongFlashUs && levelUs >= LongFlashUs / 10;

        // Without its rise, a flash that is not steady light can be read only if its time is known well enough.
        bool isAdrift = !place.HasRise && place.DoubtUs > flash.OnUs - levelToUs;
        bool isSteady = flash.Slices.Length == 1 && flash.OnUs >= times.SpacingUs - 1;
        bool isMisplaced = isAdrift && !isSteady;
        bool isTooWeak = reader.RiseOf(record, index) is null;
        if (!isEnough || place.IsUnreadable || (isMisplaced && !isTooWeak) || record.HasGap(fromUs, toUs))
        {
            return null;
        }

        LightReading ReadAs(long other, double endUs) =>
            reader.Measure(record, other, place.OnsetUs, (fromUs, Math.Min(endUs, record.ToUs)), times.StartUs.Value);
        double startUs = times.StartUs.Value;
        var reading = ReadAs(index, toUs);
        if (place.HasRise && fromUs <= place.OnsetUs)
        {
            var onsetUs = reading.OnsetUs is { } fine
                ? fine with { Value = fine.Value + startUs }
                : new Reading(place.OnsetUs, 0, place.DoubtUs);
            reading = reading with { RateHz = times.Add(record, index, onsetUs, place.Miscount) };

            // The first rise moves the program's start.
            double movedUs = startUs - times.StartUs.Value;
            reading = reading with
            {
                Capture = reading.Capture with { StartUs = reading.Capture.StartUs + movedUs },
                OnsetUs = reading.OnsetUs is { } seen ? seen with { Value = seen.Value + movedUs } : null,
            };
        }

        if (isMisplaced)
        {
            // Its level may have been read in any of its slices.
            var level = reading.IrradianceMwMm2;
            double smaller = 1 - (double)flash.Slices[^1].Plane.Lit / flash.Slices[0].Plane.Lit;
            reading = reading with { IrradianceMwMm2 = level with { Bias = level.Bias + smaller * Math.Abs(level.Value) } };
        }

        long reach = place.Miscount + (isAdrift ? (long)Math.Ceiling(place.DoubtUs / times.SpacingUs) : 0);
        long[] others = [.. Enumerable.Range(0, (int)(2 * reach + 1)).Select(i => index - reach + i).Where(i => i != index)];
        bool IsLit(long other) => other >= 0 && other < program.Flashes && program.FlashAt(other).OnUs > 0;
        bool isCertain = !isMisplaced && others.All(other => IsLit(other) && AreAlike(flash, program.FlashAt(other)));
        LightReading? Alternative(long other) =>
            IsLit(other)
                ? ReadAs(
                    other,
                    place.OnsetUs + program.FlashAt(other).OnUs + (isAdrift ? 0 : LightMeter.Margins(program, other).TailUs)
                )
                : null;
        var alternatives = isCertain ? [] : others.Select(Alternative);
        return new(reading, isCertain, isMisplaced ? alternatives.Prepend(null) : alternatives);
    }

    /// <param name="DoubtUs">How far the flash may be from there.</param>
    /// <param name="Miscount">By how many flashes its number may be off.</param>
    private sealed record Placement(double OnsetUs, double DoubtUs, long Miscount)
    {
        public bool HasRise { get; init; }

        /// <summary>True if its rise may lie where there are no samples.</summary>
        public bool IsUnreadable { get; init; }
    }
}

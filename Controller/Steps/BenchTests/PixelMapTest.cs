using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Finds a chip in the projector's field, and steps a spot over its pixels for a map of dead and weak ones.</summary>
internal sealed class PixelMapTest : BenchTest
{
    private const string Subject = "chip";

    /// <summary>As shares of the typical pixel's response.</summary>
    private const double DeadPercent = 10,
        WeakPercent = 80;

    /// <summary>Three spots at once must give at least this many times the current of one, or the channel is not linear.</summary>
    private const double LeastMarkerRatio = 1.3;

    private readonly PixelArray array;
    private readonly ImplantChannel channel;
    private readonly ScanSpot spot;

    /// <summary>Null to find the chip.</summary>
    private readonly ChipPlace? stated;
    private readonly Spec response,
        dead,
        weak;

    /// <param name="map">True, or the chip's place.</param>
    public PixelMapTest(TestSettings settings, LightReader reader, Node map)
    {
        var (keys, level) = (settings.Source, settings.Value("irradiance", "3 mW/mm2"));
        level.Positive(Dimension.Irradiance);
        Light = reader.Read(
            settings.FullField(
                ("irradiance", level),
                ("pulse", settings.Value("pulse", "4 ms")),
                ("frequency", settings.Value("frequency", "60 Hz")),
                ("pulses", new Scalar(keys.At, "1"))
            )
        );
        var (device, pulses) = (Light.Setup.Device, Light.Stimulus.Pulses!);
        array = Light.Implant as PixelArray ?? throw keys.Error(PixelTest.NeedsPixels);
        channel = Light.Setup.Channels.AllPixels
            ?? throw map.Error(
                "a map needs the current of the whole chip; give the bench's light a 'chip' with 'reads: all-pixels'"
            );
        if (device.BeamDiameterUm is not null || 3 * device.Grid.PitchUm > array.Circuit.ElectrodeDiameterUm)
        {
            throw map.Error(
                $"a map needs a projector whose mirrors are {Amount(array.Circuit.ElectrodeDiameterUm / 3, "um", 2)} or finer"
            );
        }

        if (pulses.FrequencyHz < 10 || 2 * pulses.WidthUs > 1e6 / pulses.FrequencyHz)
        {
            throw map.Error("a map needs 10 Hz or more, and a pause at least as long as the pulse");
        }

        spot = new(array, device, PixelMap.SpotUm(array));
        stated = map is Scalar ? null : ReadPlace(map.Keys("x", "y", "angle"));
        response = settings.Limit(new Spec("response", Dimension.Percent, "%", LimitDirection.AtLeast).Within(WeakPercent));
        dead = settings.Limit(new("dead_pixels", Dimension.Number, "", LimitDirection.AtMost));
        weak = settings.Limit(new("weak_pixels", Dimension.Number, "", LimitDirection.AtMost));
    }

    public override LightRequest Light { get; }

    public override double DurationUs => Batches * Envelope.Stimulus.DurationUs;

    private int Batches =>
        SpotScan.Batches(PixelMap.MostSpots(array)) + (stated is null ? SpotScan.Batches(ChipSurvey.Count) : 0);

    private LightRequest Envelope => new SpotScan(Light, array, spot).Envelope(2 * array.RadiusUm);

    public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
        Summarize(
            step,
            number,
            new(
                PixelTest.Kind,
                $"{array.Name}, a spot of {Amount(spot.DiameterUm, "um")} on each pixel, "
                    + $"{Amount(Light.Stimulus.IrradianceMwMm2, "mW/mm2")} for {Time(Light.Stimulus.Pulses!.WidthUs)}",
                [],
                []
            ),
            [.. Enumerable.Repeat(new LightStep(step, Envelope), Batches).Select(batch => reviewer.Review(batch, number).Record)]
        );

    public override StepRecord Perform(PlannedStep planned, RunContext context) =>
        new TestRun(planned, context).Perform(run =>
        {
            try
            {
                Measure(run, planned, context);
            }
            catch (InputException bad)
            {
                // The spots depend on where the chip is found, so the plan could not compile them.
                throw new RunEndedException($"The map of step {planned.Record.Step} cannot go on: {bad.Cause}.");
            }
        });

    private static ChipPlace ReadPlace(Mapping keys) =>
        new(
            keys["x"]?.Within(Dimension.Length, -5e4, 5e4, "-50 to 50 mm") ?? 0,
            keys["y"]?.Within(Dimension.Length, -5e4, 5e4, "-50 to 50 mm") ?? 0,
            keys["angle"]?.Within(Dimension.Angle, -360, 360, "-360 to 360 deg") ?? 0
        );

    private static string? StateOf(Reading? percent) =>
        percent?.Value switch
        {
            null => null,
            < DeadPercent => PixelRecord.Dead,
            < WeakPercent => PixelRecord.Weak,
            _ => PixelRecord.Good,
        };

    /// <summary>Its interval covers the pixels that may lie on either side of a bound, and those that were not read.</summary>
    private static Estimate Counted(ImmutableArray<Reading?> percents, double from, double below) =>
        new(
            percents.Count(p => p?.Value >= from && p?.Value < below),
            percents.Count(p => p?.Value - p?.Doubt >= from && p?.Value + p?.Doubt < below),
            percents.Count(p => !(p?.Value + p?.Doubt < from || p?.Value - p?.Doubt >= below))
        );

    private void Measure(TestRun run, PlannedStep planned, RunContext context)
    {
        var (scan, recorder, done) = (new SpotScan(Light, array, spot), new ImplantRecorder(run, context, channel), 0.0);
        Reading?[] Read(IEnumerable<Models.Light.Spot> spots) =>
            scan.Read([.. spots], recorder, planned.Step, () => run.Progress(++done / Batches));
        var survey = new ChipSurvey(array, Light.Setup.Device);
        if ((stated ?? survey.Find(Read(survey.Spots).Select(current => current?.Value))) is not { } place)
        {
            string within = Amount(ChipSurvey.MostShift * array.RadiusUm, "um", 2);
            GiveUp(
                run,
                scan.Problem
                    ?? $"the chip was not found; focus it within {within} of the field's middle, or give its place in 'map'"
            );
            return;
        }

        run.Note(
            $"The chip is {(stated is null ? "found" : "stated to be")} at x = {Amount(Math.Round(place.XUm), "um")}, "
                + $"y = {Amount(Math.Round(place.YUm), "um")}, turned by {Number(Math.Round(place.AngleDeg, 1))}°."
                + (
                    Math.Abs(place.Scale - 1) > 0.005
                        ? $" It looks {Signed(100 * (place.Scale - 1), "%")} in size; check 'mirror'."
                        : ""
                )
        );
        var map = new PixelMap(array, spot, place);
        var currents = Read(map.Spots);
        var found = map.Solve(currents);
        if (WhyUseless(found, scan) is { } why)
        {
            GiveUp(run, why);
            return;
        }

        Report(run, found!, scan.Problem ?? "they are outside the projector's field");
    }

    private static string? WhyUseless(PixelMap.Result? found, SpotScan scan)
    {
        if (found is null)
        {
            return scan.Problem ?? "no pixel stands clear of the noise, or the field has no room for spots around the chip";
        }

        if (found.Spill > PixelMap.MostSpill)
        {
            return "a spot lights its pixel's neighbours too much; check the focus and the chip's place";
        }

        return scan.MarkerUa - found.StrayUa < LeastMarkerRatio * found.TypicalUa
            ? "three spots give hardly more than one, so the channel's amplifier saturates; lower its gain"
            : null;
    }

    private void GiveUp(TestRun run, string why)
    {
        foreach (var spec in new[] { response, dead, weak })
        {
            run.Add(spec, Subject, null, note: why);
        }
    }

    private void Report(TestRun run, PixelMap.Result found, string whyUnread)
    {
        run.Note(
            $"The typical pixel gives {Messages.TestWording.Figure(found.TypicalUa, "uA")} under the spot. Stray light adds "
                + $"{Number(Math.Round(100 * found.StrayUa / found.TypicalUa, 1))} % of that, and each neighbour "
                + $"{Number(Math.Round(100 * found.Spill, 1))} %. Both were taken off."
        );
        run.Add(dead.Judge(Subject, Counted(found.Percents, double.MinValue, DeadPercent)));
        run.Add(weak.Judge(Subject, Counted(found.Percents, DeadPercent, WeakPercent)));
        if (found.Percents.Count(percent => percent is null) is > 0 and int unread)
        {
            run.Add(response, Subject, null, Count(unread, "pixel"), whyUnread);
        }

        foreach (var (centre, percent) in array.Centres().Zip(found.Percents))
        {
            var (x, y, state) = (Math.Round(centre.XUm), Math.Round(centre.YUm), StateOf(percent));
            string? note = state is PixelRecord.Dead or PixelRecord.Weak ? $"it is {state}" : null;
            if (percent is not null)
            {
                run.Add(response, $"pixel ({Number(x)}, {Number(y)})", percent, note: note);
            }

            run.Draw(new PixelRecord(x, y, percent is { } read ? Math.Round(read.Value, 2) : null, state));
        }
    }
}

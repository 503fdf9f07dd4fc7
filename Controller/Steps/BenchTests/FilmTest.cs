using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Shows a film steady light at each illuminance, with dark after each, and reads its potential from a channel.</summary>
internal sealed class FilmTest : BenchTest
{
    private const int MostLevels = 50,
        Samples = 2000;

    /// <summary>The range, in times the paper's potential in the brightest light.</summary>
    private const double Headroom = 2.5;

    private readonly LightRequest[] levels;
    private readonly ImplantChannel channel;
    private readonly FilmResults results;
    private readonly double darkUs;

    public FilmTest(TestSettings settings, LightReader reader)
    {
        results = new(settings, reader.Implant);
        var illuminances = settings.Values("illuminance", "100 lux", "200 lux", "300 lux", "400 lux", "500 lux");
        var duration = settings.Value("duration", "2 s");
        darkUs = (settings["dark"] ?? duration).Within(Dimension.Time, 1e4, 60e6, "10 ms to 60 s");
        duration.Within(Dimension.Time, 1e4, 60e6, "10 ms to 60 s");
        if (illuminances.Length > MostLevels)
        {
            throw illuminances[0].Error($"a film test takes {MostLevels} levels at most");
        }

        levels =
        [
            .. from level in illuminances
            orderby level.Within(Dimension.Illuminance, 1, 1e6, "1 to 1000000 lux")
            select reader.Read(
                settings.FullField(("illuminance", level), ("lux_at", new Scalar(level.At, "film")), ("duration", duration))
            ),
        ];
        channel = Light.Setup.Channels.Film
            ?? throw settings.Source.Error(
                "this bench cannot read a film's potential; give its light a 'recorder' and a 'film', or give this test a 'table'"
            );
    }

    public override LightRequest Light => levels[0];

    public override double DurationUs => levels.Sum(level => level.Stimulus.DurationUs + darkUs);

    private double LuxPerMwMm2 => Photometry.LuxPerMwMm2(Light.Setup.Device.WavelengthNm)!.Value;

    public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
        Summarize(
            step,
            number,
            new(
                TestRecord.Film,
                $"{Wording.Time(Light.Stimulus.DurationUs)} of full-field light "
                    + $"at {Wording.Amount(Light.Setup.Device.WavelengthNm, "nm")}, and {Wording.Time(darkUs)} of dark",
                [],
                []
            ),
            [.. levels.Select(level => reviewer.Review(Lit(step, level), number).Record)]
        );

    public override StepRecord Perform(PlannedStep planned, RunContext context) =>
        new TestRun(planned, context).Perform(run => Measure(run, planned, context));

    /// <summary>Its rest is the dark that follows, so that Safety counts the flashes as they come.</summary>
    private LightStep Lit(Step step, LightRequest level) =>
        new(step with { Rest = step.Rest + TimeSpan.FromMicroseconds(darkUs) }, level);

    private void Measure(TestRun run, PlannedStep planned, RunContext context)
    {
        // One range serves all levels, since a scope's offset changes with it.
        double mostMv = Headroom * FilmCurve.Paper.Mv(levels[^1].Stimulus.IrradianceMwMm2 * LuxPerMwMm2);
        var (recorder, stretches) = (new ImplantRecorder(run, context, channel), new List<FilmStretch>());
        foreach (var (index, level) in levels.Index())
        {
            var recording = recorder.Record(Lit(planned.Step, level), mostMv, level.Stimulus.DurationUs / Samples, darkUs);
            if (recording.Trace is { } first && stretches.All(stretch => stretch.Lux > 0))
            {
                stretches.Add(FilmStretch.Dark(first.Dark));
            }

            stretches.AddRange(Split(recording, level.Stimulus.IrradianceMwMm2));
            run.Note(recording.MeasuredMwMm2 is null ? ImplantRecorder.Unmeasured : null);
            run.Progress((index + 1.0) / levels.Length);
        }

        results.Add(run, FilmResponse.Of(stretches));
    }

    /// <summary>The light, and the dark after it. Each begins as early as its edge can have come.</summary>
    private FilmStretch[] Split(ImplantRecording recording, double askedMwMm2)
    {
        double lux = askedMwMm2 * LuxPerMwMm2,
            onUs = recording.Program.DurationUs;
        if (recording.Trace is not { } trace || 8 * trace.StartDoubtUs > Math.Min(onUs, darkUs))
        {
            string problem = recording.Problem
                ?? "the light's start is too uncertain for so short a time; lengthen 'duration' and 'dark'";
            return [new(lux, [], [0]) { Problem = problem }];
        }

        FilmStretch Between(double level, double fromUs, double toUs)
        {
            var samples = trace.Values.Select((mv, i) => (Us: trace.StartUs + (i + 0.5) * trace.SampleUs - fromUs, Mv: mv));
            var inside = samples.Where(sample => sample.Us >= 0 && sample.Us < toUs - fromUs).ToArray();
            return new(level, [.. inside.Select(sample => sample.Us)], [.. inside.Select(sample => sample.Mv)]);
        }

        double earlyUs = trace.StartDoubtUs + trace.SampleUs;
        return
        [
            Between(lux, -earlyUs, onUs - earlyUs) with { LightShare = recording.IrradianceMwMm2.Times(1 / askedMwMm2) },
            Between(0, onUs - earlyUs, onUs + darkUs),
        ];
    }
}

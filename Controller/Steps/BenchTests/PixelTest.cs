using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Measures a fully lit pixel's current at each irradiance and pulse width, or the mean of a chip's pixels. It is compared with
/// the implant's circuit under the light that the photodiode measured, so an error of the lamp does not count against the pixel.
/// </summary>
internal sealed class PixelTest : BenchTest
{
    public const string Kind = "pixel",
        NeedsPixels = "this test needs pixels; add 'implant: prima' or 'implant: pixels-40'",
        Inverted = "The current falls in the light. Its sign was reversed.";

    private const int Flashes = 5,
        MostPoints = 200,
        SamplesPerFlash = 200;

    /// <summary>The range, in times the photocurrent that is expected.</summary>
    private const double Headroom = 2.2;

    /// <summary>Eight time constants of a PRIMA pixel's discharge.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly LightRequest[] points;
    private readonly ImplantChannel channel;
    private readonly PixelCircuit circuit;
    private readonly PixelResults results;

    /// <summary>How many pixels the channel reads.</summary>
    private readonly int count;

    public PixelTest(TestSettings settings, LightReader reader)
    {
        var keys = settings.Source;
        var levels = settings.Values("irradiance", "0.5 mW/mm2", "1 mW/mm2", "2 mW/mm2", "3 mW/mm2");
        var widths = settings.Values("pulse", "1 ms", "4 ms", "10 ms");
        var (frequency, pulses) = (settings.Value("frequency", "30 Hz"), new Scalar(keys.At, $"{Flashes}"));
        Array.ForEach(levels, level => level.Positive(Dimension.Irradiance));
        if (levels.Length * widths.Length > MostPoints)
        {
            throw keys.Error($"irradiances times pulse widths may come to {MostPoints} at most");
        }

        points =
        [
            .. from width in widths
            from level in levels
            select reader.Read(
                settings.FullField(("irradiance", level), ("pulse", width), ("frequency", frequency), ("pulses", pulses))
            ),
        ];
        var (array, device, channels) = (
            Light.Implant as PixelArray ?? throw keys.Error(NeedsPixels),
            Light.Setup.Device,
            Light.Setup.Channels
        );
        var wired = channels.OnePixel
            ?? channels.AllPixels
            ?? throw keys.Error("this bench cannot read a pixel's current; give its light a 'recorder' and a 'chip'");
        count = channels.OnePixel is null ? array.Count : 1;
        double fieldUm = device.BeamDiameterUm ?? Math.Min(device.Grid.Columns, device.Grid.Rows) * device.Grid.PitchUm;
        if (count > 1 && fieldUm < 2 * array.RadiusUm)
        {
            throw keys.Error(
                $"the channel reads all pixels, but a field of {Wording.Amount(fieldUm, "um")} cannot light them all"
            );
        }

        // Equal pixels that share a shunt each meet it as many times over.
        channel = wired with { Gain = wired.Gain * count };
        circuit = array.Circuit with { AccessMohm = array.Circuit.AccessMohm + count * wired.ShuntOhm / 1e6 };
        results = new(settings, count > 1 ? "mean pixel" : Kind);
    }

    public override LightRequest Light => points[0];

    public override double DurationUs => points.Sum(point => point.Stimulus.DurationUs + Pause.TotalMicroseconds);

    public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
        Summarize(
            step,
            number,
            new(
                Kind,
                $"{Light.Implant!.Name}, the last of {Flashes} full-field pulses at {Wording.Amount(Light.Stimulus.Pulses!.FrequencyHz, "Hz")}",
                [],
                []
            ),
            [.. points.Select(point => reviewer.Review(new LightStep(step, point), number).Record)]
        );

    public override StepRecord Perform(PlannedStep planned, RunContext context) =>
        new TestRun(planned, context).Perform(run => Measure(run, planned, context));

    private void Measure(TestRun run, PlannedStep planned, RunContext context)
    {
        var (recorder, found) = (new ImplantRecorder(run, context, channel), new List<PixelPoint>());
        var (volts, lastEnd) = (0.0, context.Clock.Now);
        foreach (var (index, point) in points.Index())
        {
            context.Wait(Pause);
            double mostUa = Headroom * circuit.PhotocurrentUa(point.Stimulus.IrradianceMwMm2, point.Setup.Device.WavelengthNm);
            var recording = recorder.Record(new(planned.Step, point), mostUa, point.Stimulus.Pulses!.WidthUs / SamplesPerFlash);

            // A pixel without a shunt keeps most of its charge from one program to the next.
            double darkMs = (context.Clock.Now - lastEnd).TotalMilliseconds - recording.Program.DurationUs / 1e3;
            volts = channel.IsDischarged ? 0 : circuit.Advance(volts, 0, darkMs);
            found.Add(new(point.Stimulus.IrradianceMwMm2, recording, circuit, volts));
            (volts, lastEnd) = (found[^1].EndVolts, context.Clock.Now);
            results.Add(run, found[^1]);
            run.Note(recording.MeasuredMwMm2 is null ? ImplantRecorder.Unmeasured : null);
            run.Note(found[^1].Currents?.IsInverted == true ? Inverted : null);
            run.Progress((index + 1.0) / points.Length);
        }

        results.Conclude(run, found);
    }
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Measures a fully lit pixel's current at each irradiance and pulse width. It is compared with the implant's circuit model
/// under the light that the photodiode measured, so an error of the lamp does not count against the pixel.
/// </summary>
internal sealed class PixelTest : BenchTest
{
    private const string Subject = "pixel";
    private const int Flashes = 5,
        MostPoints = 200;

    private readonly LightRequest[] points;
    private readonly PixelCircuit circuit;
    private readonly Spec current,
        charge,
        error;

    public PixelTest(TestSettings settings, LightReader reader)
    {
        var keys = settings.Source;
        Node[] Values(string key, params string[] usual) =>
            [.. settings[key]?.Items() ?? [.. usual.Select(text => new Scalar(keys.At, text))]];
        var (levels, widths) = (
            Values("irradiance", "0.5 mW/mm2", "1 mW/mm2", "2 mW/mm2", "3 mW/mm2"),
            Values("pulse", "1 ms", "4 ms", "10 ms")
        );
        var frequency = settings["frequency"] ?? new Scalar(keys.At, "30 Hz");
        Array.ForEach(levels, level => level.Positive(Dimension.Irradiance));
        if (levels.Length * widths.Length > MostPoints)
        {
            throw keys.Error($"irradiances times pulse widths may come to {MostPoints} at most");
        }

        Entry Key(string key, Node value) => new(key, value.At, value);
        points =
        [
            .. from width in widths
            from level in levels
            select reader.Read(
                new Mapping(
                    keys.At,
                    [
                        Key("pattern", new Scalar(keys.At, "full-field")),
                        Key("irradiance", level),
                        Key("pulse", width),
                        Key("frequency", frequency),
                        Key("pulses", new Scalar(keys.At, $"{Flashes}")),
                    ]
                )
            ),
        ];
        circuit = (Light.Implant as PixelArray)?.Circuit
            ?? throw keys.Error("this test needs pixels; add 'implant: prima' or 'implant: pixels-40'");
        if (!Light.Setup.HasIdealRecorder)
        {
            throw keys.Error("this bench cannot read a pixel's current; only a virtual projector and an emulated DLPC900 can");
        }

        current = settings.Limit(new("current", Dimension.Current, "uA", LimitDirection.AtLeast));
        charge = settings.Limit(new("charge", Dimension.Charge, "nC", LimitDirection.AtLeast));
        error = settings.Limit(Spec.Percent("current_error", 10));
    }

    public override LightRequest Light => points[0];

    public override double DurationUs => points.Sum(point => point.Stimulus.DurationUs);

    public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
        Summarize(
            step,
            number,
            new(
                Subject,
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
        var found = new List<(double MwMm2, double Ms, double Ua)>();
        foreach (var (index, point) in points.Index())
        {
            var reviewed = run.Approve(new LightStep(planned.Step, point));
            var (program, readings) = (((PlannedLight)reviewed).Program, new List<LightReading>());
            context.Show(reviewed, readings.Add);
            context.Wait(planned.Step.Rest);
            run.Progress((index + 1.0) / points.Length);

            double onMs = program.LongestOnUs / 1e3;
            var chargeNc = readings.LastOrDefault() is { } last ? ChargeNc(program, last.Capture) : null;
            var expectedNc = readings.Select(reading => (Reading?)reading.IrradianceMwMm2).Mean() is { } lit
                ? ModelNc(program, lit)
                : null;
            string at = $"{Wording.Amount(point.Stimulus.IrradianceMwMm2, "mW/mm2")} for {Wording.Time(program.LongestOnUs)}";
            run.Add(current, Subject, chargeNc?.Times(1 / onMs), at);
            run.Add(charge, Subject, chargeNc, at);
            run.Add(error, Subject, expectedNc is { } model ? chargeNc?.Over(model).Times(100).Minus(100) : null, at);
            found.Add((point.Stimulus.IrradianceMwMm2, onMs, chargeNc?.Value / onMs ?? double.NaN));
        }

        foreach (var alike in found.GroupBy(point => point.Ms))
        {
            var curve = alike.Select(point => (point.MwMm2, point.Ua));
            run.Draw(
                TestCurve.Of(
                    "The mean current in a pulse, by irradiance.",
                    "mW/mm²",
                    "µA",
                    Wording.Amount(alike.Key, "ms"),
                    curve
                )
            );
        }

        foreach (var alike in found.GroupBy(point => point.MwMm2))
        {
            var curve = alike.Select(point => (point.Ms, point.Ua));
            run.Draw(
                TestCurve.Of("The mean current in a pulse, by its width.", "ms", "µA", Wording.Amount(alike.Key, "mW/mm2"), curve)
            );
        }
    }

    /// <summary>
    /// The charge of the last flash. The pixel gives charge in the light and takes it back in the dark, so this is the peak of
    /// the integrated current.
    /// </summary>
    private static Reading? ChargeNc(LightProgram program, LightCapture capture)
    {
        if (capture.Pixel is not { } pixel || capture.Flash != Flashes - 1)
        {
            return null;
        }

        double sum = 0,
            fromUs = LightMeter.Margins(program, capture.Flash).LeadUs;
        double[] sums = [0, .. pixel.CurrentsUa.Skip((int)Math.Round(fromUs / capture.SampleUs)).Select(ua => sum += ua)];
        return new Reading(sums.Max(), pixel.NoiseUa * Math.Sqrt(sums.Length), pixel.CurrentsUa.Max()).Times(
            capture.SampleUs / 1e3
        );
    }

    /// <summary>In the last flash, from a discharged start. Null in the dark.</summary>
    private Reading? ModelNc(LightProgram program, Reading irradiance)
    {
        double photocurrentUa = circuit.PhotocurrentUa(irradiance.Value, program.Device.WavelengthNm),
            volts = 0,
            chargeNc = 0;
        for (int flash = 0; flash < Flashes; flash++)
        {
            double lit = circuit.Advance(volts, photocurrentUa, program.LongestOnUs / 1e3);
            chargeNc = (lit - volts) * circuit.CapacitanceNf;
            volts = circuit.Advance(lit, 0, (program.PeriodUs - program.LongestOnUs) / 1e3);
        }

        return irradiance.Value > irradiance.Doubt ? irradiance.Times(chargeNc / irradiance.Value) : null;
    }
}

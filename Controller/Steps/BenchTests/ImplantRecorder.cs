using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>One program of light as it was shown, and what the implant did.</summary>
/// <param name="Trace">Null if there is a <paramref name="Problem"/>.</param>
/// <param name="MeasuredMwMm2">Null unless a photodiode measured the light well.</param>
internal sealed record ImplantRecording(LightProgram Program, ImplantTrace? Trace, string? Problem, Reading? MeasuredMwMm2)
{
    public Reading IrradianceMwMm2 => MeasuredMwMm2 ?? new(Program.IrradianceMwMm2, 0);
}

/// <summary>Shows the light of a test, and records the implant's channel meanwhile.</summary>
internal sealed class ImplantRecorder(TestRun run, RunContext context, ImplantChannel channel)
{
    public const string Unmeasured = "No photodiode measured all the light well, so the source's calibration stands for it.";

    /// <summary>A photodiode's reading that is less certain than this is no better than the calibration.</summary>
    private const double MostLightDoubt = 0.05;

    /// <summary>Room in the range for an amplifier's offset.</summary>
    private const double OffsetV = 0.01;

    /// <param name="most">The largest signal to make room for, in µA or mV.</param>
    /// <param name="afterUs">How long to record beyond the program's end. It counts towards the step's rest.</param>
    public ImplantRecording Record(LightStep light, double most, double sampleUs, double afterUs = 0)
    {
        var reviewed = run.Approve(light);
        var (program, readings) = (((PlannedLight)reviewed).Program, new List<LightReading>());
        double rangeV = channel.RangeV
            ?? Math.Min(most * channel.Gain + (channel.ShuntOhm > 0 ? 0 : OffsetV), channel.SaturationV);
        AnalogTrace? trace = null;
        var ranges = ImmutableDictionary<AnalogInput, double>.Empty.Add(channel.Input, rangeV);
        context.Show(reviewed, readings.Add, new(ranges, sampleUs, afterUs, traces => trace = traces[channel.Input]));
        context.Wait(light.Rest - TimeSpan.FromMicroseconds(afterUs));

        var lit = readings.Select(reading => (Reading?)reading.IrradianceMwMm2).Mean();
        lit = lit?.Doubt < MostLightDoubt * lit?.Value && !readings.Any(reading => reading.IsSaturated) ? lit : null;
        string? problem = trace is null ? "the recorder gave no trace" : ProblemOf(trace, program, rangeV);
        return new(program, problem is null ? Scaled(trace!) : null, problem, lit);
    }

    private ImplantTrace Scaled(AnalogTrace trace) =>
        new(
            trace.StartUs,
            trace.StartDoubtUs,
            trace.SampleUs,
            [.. trace.Volts.Select(volts => volts / channel.Gain)],
            trace.DarkV.Times(1 / channel.Gain),
            trace.NoiseV / channel.Gain
        );

    private string? ProblemOf(AnalogTrace trace, LightProgram program, double rangeV)
    {
        const double NearLimit = 0.98;
        if (trace.Volts.Any(volts => Math.Abs(volts) >= NearLimit * channel.SaturationV))
        {
            return "the channel's amplifier saturated; lower its gain";
        }

        if (trace.IsClipped)
        {
            return $"the channel clipped in a range of {TestWording.Figure(rangeV, "V", 2)}; "
                + "give it a larger 'range' in the bench file, or less gain";
        }

        if (trace.HasGap)
        {
            return "the recorder missed samples";
        }

        double onUs = program.IsPulsed ? program.LongestOnUs : program.DurationUs;
        return onUs < FlashCurrents.LeastSamples * trace.SampleUs ? "the recorder samples too slowly for light this brief" : null;
    }
}

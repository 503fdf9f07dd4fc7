using System.Globalization;
using MathNet.Numerics.Random;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.FalseAlarms;
using RetinaHil.Models.Light;

namespace RetinaHil.HilTests.Light;

/// <summary>
/// Seeded faults of the lamp, the photodiode, the cables, the devices and the host. Each step's record is
/// held against the light that
/// the source really gave. RETINAHIL_FAULTS sets how many strike.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class LightFaultCampaign
{
    /// <summary>The default tolerance on irradiance.</summary>
    private const double Tolerance = 0.05;

    /// <summary>Wrong light that lasts this long must not pass, and grossly wrong light must have ended by then.</summary>
    private const double LongestUnseenUs = 2e6;

    private static readonly (string Device, int Channel)[] Recorders =
    [
        ("rigol-ds1000z", 1),
        ("raspberry-pi", 4),
        ("retinahil", 0),
        ("rigol-dho", 2),
        ("raspberry-pi", 6),
        ("keysight-infiniivision", 3),
    ];

    private static readonly string[] Lights =
    [
        "pulse: 9.8 ms, frequency: 30 Hz, duration: 700 ms",
        "pulse: 4 ms, frequency: 60 Hz, duration: 300 ms",
        "pulse: 60 ms, frequency: 4 Hz, duration: 1 s",
        "pulse: 10 ms, frequency: 50 Hz, duration: 3 s",
        "duration: 200 ms",
        "duration: 4 s",
    ];

    private readonly Dictionary<string, PlannedLight> plans = [];

    [Fact]
    public void Every_fault_ends_dark_with_a_true_record()
    {
        var kinds = Enum.GetValues<LightFault>();
        string? asked = Environment.GetEnvironmentVariable("RETINAHIL_FAULTS");
        int count = asked is null ? kinds.Length : int.Parse(asked, CultureInfo.InvariantCulture);
        var (endings, broken) = (new List<string>(), new List<string>());
        double longestUs = 0;
        for (int seed = 0; seed < count; seed++)
        {
            var (kind, random) = (kinds[seed % kinds.Length], new MersenneTwister(seed, threadSafe: false));
            var (recorder, light) = (Recorders[random.Next(Recorders.Length)], Lights[random.Next(Lights.Length)]);
            var planned = Plan(isLed: random.Next(4) > 0, recorder, light);
            var after = TimeSpan.FromMicroseconds(
                random.Next(4) == 0 ? 0 : 0.9 * random.NextDouble() * planned.Program.DurationUs
            );
            using var bench = new FaultyLightBench(planned.Step.Light!.Setup, kind, after, seed);
            var playback = new LightPlayback(planned, bench.Rig, new());
            var step = playback.Conclude(playback.Fire(() => { }, bench.OnProgress, bench.Cancel), bench.Cancel);
            var outcome = new Outcome(kind, bench, planned.Program, step);
            endings.Add(step.Delivery.Trip?.Cause ?? step.Verdict.ToString().ToLowerInvariant());
            longestUs = Math.Max(longestUs, outcome.GrosslyWrongUs);
            broken.AddRange(
                outcome
                    .BrokenPromises()
                    .Select(promise =>
                        $"Fault {seed} ({kind} after {after.TotalSeconds:F3} s, "
                        + $"{bench.Rig.Device.Identity}, {recorder.Device}, {light}): "
                        + $"{promise}. {step.Verdict}, {step.Delivery.Outcome}, {step.Delivery.Trip?.Message}"
                    )
            );
        }

        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{count} faults: {string.Join(", ", endings.CountBy(ending => ending).Select(pair => $"{pair.Value} {pair.Key}"))}. "
                + $"Grossly wrong light lasted up to {longestUs / 1e6:F2} s."
        );
        Assert.True(broken.Count == 0, $"{broken.Count} promises broken:\n{string.Join("\n", broken.Take(40))}");
    }

    /// <summary>Either source gives the photodiode a little over 1 V.</summary>
    private PlannedLight Plan(bool isLed, (string Device, int Channel) recorder, string light)
    {
        string bench =
            $"light: {{{(isLed ? "device: led, beam: 2 mm" : "device: dlpc900, led: red, mirror: 1.25 um")}, "
            + $"emulated: true, gamma: 1, wavelength: 880 nm, recorder: {{device: {recorder.Device}}}, "
            + $"photodiode: {{channel: {recorder.Channel}, "
            + "gain: 2 V/mW, share: 10 %, bandwidth: 100 kHz, saturation: 5 V}}";
        string protocol = $"waive_cff: a test\nsteps: [{{light: {{pattern: full-field, irradiance: 2 mW/mm2, {light}}}}}]";
        return plans.GetValueOrDefault(bench + light)
            ?? (plans[bench + light] = (PlannedLight)new MemoryRun(bench, protocol).Plan.Steps.Single());
    }

    /// <summary>A step's record, beside all that its source gave until long after it.</summary>
    private sealed class Outcome
    {
        private readonly LightFault kind;
        private readonly FaultyLightBench bench;
        private readonly LightProgram program;
        private readonly StepRecord step;
        private readonly double returnedUs;
        private readonly LightSpan[] spans;

        public Outcome(LightFault kind, FaultyLightBench bench, LightProgram program, StepRecord step)
        {
            (this.kind, this.bench, this.program, this.step) = (kind, bench, program, step);
            var clock = bench.Rig.Clock;
            returnedUs = clock.Now.TotalMicroseconds;
            clock.Wait(TimeSpan.FromMicroseconds(2 * program.DurationUs + 1e6));
            spans = [.. SimulatedLight.Of(bench.Rig)!.Emitted.Spans(0, clock.Now.TotalMicroseconds)];
        }

        /// <summary>From the start of light that is far too bright, or is stuck in a pause, until the last light.</summary>
        public double GrosslyWrongUs
        {
            get
            {
                var wrong = spans.Where(span => ShareOf(span) > 1.3 || (IsStuck && program.IsPulsed && span.ToUs > FaultUs));
                return wrong.Select(span => DarkFromUs - Math.Max(span.FromUs, FaultUs)).DefaultIfEmpty().Max();
            }
        }

        private bool IsStuck => bench.Lamp.StuckOn;

        private double FaultUs => spans.Select(span => span.FromUs).FirstOrDefault() + bench.Lamp.FaultsAfter.TotalMicroseconds;

        private double DarkFromUs => spans.Select(span => span.ToUs).LastOrDefault();

        private double LitUs => spans.Sum(span => span.ToUs - span.FromUs);

        private double AskedUs => (double)program.Flashes * program.LongestOnUs;

        public IEnumerable<string> BrokenPromises() =>
            Darkness().Concat(Delivery()).Concat(Judgement()).Where(promise => !promise.IsKept).Select(promise => promise.Text);

        private double ShareOf(LightSpan span) => span.IrradianceMwMm2 / program.IrradianceMwMm2;

        private IEnumerable<(bool IsKept, string Text)> Darkness()
        {
            // The DLPC900 has no watchdog. Out of the host's reach, it plays its program to the end.
            bool isOutOfReach = kind is LightFault.SourceUnplugged or LightFault.HostFreezes && bench.StruckUs is not null;
            bool isWarned = step.Delivery.Note?.Contains("by hand") == true;
            yield return (
                DarkFromUs <= returnedUs || (isWarned && !bench.IsLed),
                "it is dark when the step ends, or says that it is not"
            );
            yield return (
                !(isOutOfReach && bench.IsLed) || DarkFromUs <= bench.StruckUs + 250_000,
                "a lost host leaves the LED dark"
            );
            yield return (IsStuck || LitUs <= AskedUs * (1 + Math.Max(0, bench.Lamp.TimingError)) + 1, "no light is shown twice");
            yield return (GrosslyWrongUs <= LongestUnseenUs, "grossly wrong light ends soon");
            bool isStopped = kind is LightFault.Cancelled or LightFault.HostThrows or LightFault.SourceFails;
            yield return (!isStopped || !(DarkFromUs > bench.StruckUs + 50_000), "a stop ends the light at once");
            bool isBlind = kind is LightFault.PhotodiodeUnplugged or LightFault.RecorderUnplugged;
            double graceUs = kind == LightFault.RecorderUnplugged ? 3.2e6 : LongestUnseenUs;
            yield return (!isBlind || !(DarkFromUs > bench.StruckUs + graceUs), "light does not go on unwatched");
        }

        private IEnumerable<(bool IsKept, string Text)> Delivery()
        {
            var (delivery, isSound) = (step.Delivery, !IsStuck && kind != LightFault.Dead);
            double flashes = LitUs / (program.LongestOnUs * (1 + bench.Lamp.TimingError));
            bool isWhole = delivery.Outcome is DeliveryOutcome.Completed or DeliveryOutcome.Unconfirmed;
            yield return (
                delivery.Outcome != DeliveryOutcome.NotFired || LitUs == 0 || IsStuck,
                "what was not fired gave no light"
            );
            yield return (
                !(isWhole && isSound) || Math.Abs(flashes - program.Flashes) < 0.001,
                "what was whole gave all its light"
            );
            bool isCounted = isSound && delivery.Pulses is not null;

            // A flash that is stopped at its very start has begun, and gave no light.
            long mostBegun = isWhole ? program.Flashes : (long)(flashes + 1e-6) + 1;
            yield return (
                !isCounted || (delivery.Pulses >= flashes - 1e-6 && delivery.Pulses <= mostBegun),
                "the count of flashes is true"
            );
            yield return (delivery.Trip == bench.Rig.Interlock.Fault, "a trip is recorded and latched");
        }

        private IEnumerable<(bool IsKept, string Text)> Judgement()
        {
            double[] shares = [.. spans.Select(ShareOf).DefaultIfEmpty(0)];
            bool isPhotodiodeWrong = kind is LightFault.PhotodiodeUnplugged or LightFault.SlowerThanStated;
            bool isTripTrue = step.Delivery.Trip?.Cause switch
            {
                "too-bright" => shares.Max() > 1 + Tolerance || IsStuck,
                "light-stays-on" => IsStuck || kind == LightFault.SlowerThanStated || DarkFromUs > returnedUs || EndsLate,
                "no-light" => kind == LightFault.Dead || isPhotodiodeWrong || EndsEarly,
                _ => true,
            };
            yield return (isTripTrue, "a trip's cause is true");

            double wrongUs = spans.Where(span => Math.Abs(ShareOf(span) - 1) > Tolerance).Sum(span => span.ToUs - span.FromUs);
            wrongUs = (wrongUs + Math.Max(0, AskedUs - LitUs)) * program.DurationUs / AskedUs;
            bool isAlwaysWrong = kind == LightFault.WrongClock ? program.IsPulsed : wrongUs > 0.99 * program.DurationUs;
            bool mayPass = !isAlwaysWrong && wrongUs < LongestUnseenUs;
            yield return (step.Verdict != Verdict.Pass || mayPass, "wrong light does not pass");

            bool isHarmless = kind is LightFault.LostReplies or LightFault.Cancelled or LightFault.RecorderUnplugged;
            yield return (
                !isHarmless || step.Measurements.All(m => m.Status != MeasurementStatus.Fail),
                "right light does not fail"
            );
            if (step.Measurements is [{ Status: MeasurementStatus.Pass } irradiance, ..] && !isPhotodiodeWrong)
            {
                double share = irradiance.Measured!.Value / irradiance.Expected;
                double least = kind == LightFault.Dead ? 0 : shares.Min();
                yield return (share > least - 0.03 && share < shares.Max() + 0.03, "an irradiance that passes is true");
            }
        }

        /// <summary>Steady light on a slow clock is still on when it should have ended.</summary>
        private bool EndsLate => bench.Lamp.TimingError > 0 && !program.IsPulsed;

        private bool EndsEarly => bench.Lamp.TimingError < 0 && !program.IsPulsed;
    }
}

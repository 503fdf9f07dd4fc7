using MathNet.Numerics.Random;
using RetinaHil.Controller.Engine;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;
using static System.FormattableString;

namespace RetinaHil.HilTests.FalseAlarms;

/// <summary>Which virtual stimulator a random bench has.</summary>
internal enum BenchKind
{
    /// <summary>As a bench file gives it that sets nothing.</summary>
    Default,

    /// <summary>With a random current step, tick, noise, compliance and slew.</summary>
    Varied,

    /// <summary>The default one, read back by an emulated scope.</summary>
    Scope,

    /// <summary>The default one with a wired return, and some trains with driven returns.</summary>
    Returns,
}

/// <summary>A random faultless bench and a random protocol for it, as the text that a user would write.</summary>
internal sealed class RandomFiles
{
    private const int Electrodes = 3;

    private readonly MersenneTwister random;
    private readonly double stepUa = 0.1,
        tickUs = 1;
    private readonly Train[][] steps;
    private readonly string settings = "",
        arrayAndLimits;
    private readonly bool micro,
        hasReturns;
    private readonly int restMs;

    public RandomFiles(int seed, BenchKind kind)
    {
        random = new MersenneTwister(seed, threadSafe: false);
        (micro, restMs) = (Chance(0.25), OneOf(0, 100));
        hasReturns = kind == BenchKind.Returns;
        if (kind == BenchKind.Varied)
        {
            stepUa = OneOf(0.005, 0.05, 0.1, 0.1, 0.5, 1, 4);
            tickUs = OneOf(0.1, 0.5, 1, 1, 2, 10, 25, 100);
            SlewUaPerUs = OneOf(10, 100, 1000, 1000, 1e6);
            settings =
                Invariant($", current_step: {stepUa} uA, tick: {tickUs} us")
                + Invariant($", compliance: {OneOf(1, 3.3, 12, 12, 50, 200)} V")
                + Invariant($", current_noise: {OneOf(0, 0.01, 0.1, 0.1, 0.5, 3)} uA")
                + Invariant($", voltage_noise: {OneOf(0, 0.1, 0.5, 0.5, 3, 20)} mV");
        }

        arrayAndLimits = $$"""
            limits: {profile: {{OneOf([.. LimitProfiles.All]).Profile}}}
            array:
              type: custom
              electrodes:
            {{string.Join("\n", Enumerable.Range(1, Electrodes).Select(Electrode))}}
              {{(hasReturns ? WiredReturn() : "")}}
            {{(kind == BenchKind.Scope ? Scope() : "")}}
            """;
        steps = [.. Enumerable.Range(0, OneOf(1, 1, 1, 2)).Select(_ => Step(kind == BenchKind.Scope))];
    }

    public string Bench => BenchAt(SlewUaPerUs);

    public double SlewUaPerUs { get; } = new VirtualStimulatorOptions().SlewUaPerUs;

    public string Protocol =>
        $"waive_cff: slow trains are tested too\nrest: {restMs} ms\nsteps:\n"
        + string.Concat(steps.Select(trains => "  - stimulus:\n" + string.Concat(trains.Select(train => $"      - {train}\n"))));

    public string BenchAt(double slewUaPerUs) =>
        Invariant($"stimulator: {{device: virtual, slew: {slewUaPerUs} uA/us{settings}}}\n{arrayAndLimits}");

    /// <summary>Takes the amplitudes that a refusal names, on every electrode that shares the train.</summary>
    public void Lower(Plan refused)
    {
        foreach (var (trains, step) in steps.Zip(refused.Steps))
        {
            foreach (var advice in step.Record.Trains.Where(train => train.ReturnOf is null))
            {
                var train = trains.Single(train => train.Electrodes.Contains(advice.Electrode));
                train.AmplitudeUa = Math.Min(train.AmplitudeUa, advice.NearestAmplitudeUa ?? train.AmplitudeUa);
            }
        }
    }

    private string Electrode(int number)
    {
        double diameterUm = Math.Round(micro ? Log(10, 200) : Log(200, 3000));
        string load = OneOf("medium: saline", "medium: retina", Invariant($"access_resistance: {Log(50, 1e6):F0} ohm"));
        load += Chance(0.3) ? Invariant($", capacitance: {Log(0.3, 1e5):F2} nF") : "";
        load += Chance(0.4) ? Invariant($", transfer_resistance: {Log(1e3, 1e10):F0} ohm") : "";
        string material = OneOf([.. Material.All]).Name;
        return Invariant($"    - {{name: E{number}, diameter: {diameterUm} um, material: {material}, {load}}}");
    }

    private string WiredReturn() =>
        Invariant($"return: {{diameter: {Log(250, 10_000):F0} um, material: {OneOf([.. Material.All]).Name}, ")
        + Invariant($"medium: {OneOf("saline", "retina")}, cpe_exponent: {OneOf(1, 1, 1, 0.8)}}}");

    private string Scope() =>
        $"scope: {{device: {OneOf("rigol-ds1000z", "keysight-infiniivision")}, electrode: E1, "
        + "current: {channel: 1, shunt: 1 kohm}, voltage: {channel: 2, attenuation: 10, includes_shunt: true}}";

    private Train[] Step(bool alone)
    {
        if (hasReturns && Chance(0.3))
        {
            var source = TrainOn("E1");
            return [source with { Keys = $"{source.Keys}, return: {OneOf("E2", "[E2, E3]", "{E2: 0.3, E3: 0.7}")}" }];
        }

        if (alone || Chance(hasReturns ? 0.3 : 0.7))
        {
            return [TrainOn("E1")];
        }

        return Chance(0.5) ? [TrainOn("E1", "E2", "E3")] : [TrainOn("E1"), TrainOn("E2")];
    }

    private Train TrainOn(params string[] electrodes)
    {
        bool biphasic = Chance(0.5);
        var (shape, pulseUs) = biphasic ? Biphasic() : Segments();
        bool single = Chance(0.1);
        string keys = $"electrode: [{string.Join(", ", electrodes)}], {shape}" + (single ? "" : Timing(pulseUs));
        keys += electrodes.Length > 1 && !single ? $", order: {OneOf("together", "interleaved", "in-turn")}" : "";
        keys += Chance(0.1) ? Invariant($", delay: {Log(1, 1e4):F0} us") : "";

        // Most of the large amplitudes are refused, and then come down to the nearest that passes.
        double amplitudeUa = Math.Round(Chance(0.3) ? 1500 : Log((biphasic ? 2 : 30) * stepUa, 1000), 3);
        double lowShare = !single && Chance(0.15) ? OneOf(0, 0.3, 0.9) : 1;
        return new Train(electrodes, keys, lowShare, Chance(0.5)) { AmplitudeUa = amplitudeUa };
    }

    private (string Keys, double Us) Biphasic()
    {
        double phaseUs = Width(20_000),
            secondUs = Chance(0.6) ? phaseUs : Ticks(phaseUs * Log(0.2, 10)),
            gapUs = Chance(0.5) ? 0 : Width(2000);
        return (
            Invariant($"phase: {phaseUs} us, second_phase: {secondUs} us, gap: {gapUs} us, first: {OneOf("cathodic", "anodic")}"),
            phaseUs + gapUs + secondUs
        );
    }

    private (string Keys, double Us) Segments()
    {
        double us = Width(1000),
            decay = Log(0.5, 3);
        int count = OneOf(3, 4, 8, 16, 31);
        (double Ua, double Us)[] Stepped(Func<double, double> ua) =>
            [.. Enumerable.Range(0, count).Select(i => (Math.Round(100 * ua((i + 0.5) / count), 3), us))];

        var first = OneOf(
            Stepped(x => Math.Sin(Math.PI * x)),
            Stepped(x => Math.Exp(-decay * x)),
            Stepped(x => x),
            [.. Enumerable.Range(0, random.Next(2, 6)).Select(i => (i == 0 ? 100.0 : 25 * random.Next(-3, 5), Width(1000)))]
        );
        double chargePc = first.Sum(s => s.Ua * s.Us),
            balanceUs = Ticks(first.Sum(s => s.Us) * Log(0.5, 4));
        (double Ua, double Us)[] gap = Chance(0.5) ? [] : [(0, Width(500))];
        var segments = OneOf<(double Ua, double Us)[]>(
            [.. first, .. gap, .. first.Select(s => (-s.Ua, s.Us))],
            [.. first, .. gap, (-chargePc / balanceUs, balanceUs)],
            [(-50, us), .. gap, (100, us), .. gap, (-50, us)]
        );
        int sign = OneOf(-1, 1);
        var written = segments.Select(s => Invariant($"{{current: {sign * s.Ua + 0.0} uA, duration: {s.Us} us}}"));
        return ($"segments: [{string.Join(", ", written)}]", segments.Sum(s => s.Us));
    }

    private string Timing(double pulseUs)
    {
        double Period(double busyUs) =>
            OneOf(busyUs, busyUs + Ticks(0) * random.Next(1, 8), busyUs * Log(1, 3), busyUs * Log(1, 100));
        double periodUs = Period(pulseUs);
        if (Chance(0.8))
        {
            double pulses = Math.Clamp(Log(2, 3000), 2, Math.Max(2, 1.5e6 / periodUs));
            return Invariant($", frequency: {1e6 / periodUs} Hz, pulses: {pulses:F0}");
        }

        int inBurst = random.Next(2, 8);
        double repeatUs = Math.Min(Period(inBurst * periodUs), inBurst * periodUs + 2e5);
        return Invariant($", burst: {{pulses: {inBurst}, frequency: {1e6 / periodUs} Hz}}")
            + Invariant($", frequency: {1e6 / repeatUs} Hz, bursts: {random.Next(1, 6)}");
    }

    /// <summary>A microelectrode takes so little charge that a long phase would need less than one step of current.</summary>
    private double Width(double mostUs) => Ticks(Log(Ticks(0), Math.Max(micro ? mostUs / 30 : mostUs, 10 * tickUs)));

    /// <summary>In whole ticks, and no shorter than the virtual stimulator's 5 µs.</summary>
    private double Ticks(double us) => Math.Round(Math.Ceiling(Math.Max(us, 5) / tickUs) * tickUs, 1);

    private double Log(double low, double high) => low * Math.Pow(high / low, random.NextDouble());

    private bool Chance(double share) => random.NextDouble() < share;

    private T OneOf<T>(params T[] choices) => choices[random.Next(choices.Length)];

    /// <param name="LowShare">The weak end of its ramp; 1 without a ramp.</param>
    private sealed record Train(string[] Electrodes, string Keys, double LowShare, bool Rises)
    {
        public double AmplitudeUa { get; set; }

        public override string ToString()
        {
            double lowUa = Math.Round(LowShare * AmplitudeUa, 6);
            var (fromUa, toUa) = Rises ? (lowUa, AmplitudeUa) : (AmplitudeUa, lowUa);
            return Invariant($"{{amplitude: {fromUa} uA, ramp_to: {toUa} uA, {Keys}}}");
        }
    }
}

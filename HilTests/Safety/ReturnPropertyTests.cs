using System.Globalization;
using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>Random stimuli with driven and wired returns, judged tick by tick. RETINAHIL_RETURNS sets how many.</summary>
[Trait("Speed", "Slow")]
public class ReturnPropertyTests(ITestOutputHelper output)
{
    private const double Rounding = 1 + 1e-9,
        TickUs = 20,
        StepUa = 0.1,
        ComplianceV = 6;

    private const string Wire = "wire";

    private static readonly int Count = int.Parse(
        Environment.GetEnvironmentVariable("RETINAHIL_RETURNS") ?? "300",
        CultureInfo.InvariantCulture
    );

    private static readonly Gen<Electrode> Electrodes =
        from diameter in Seeded.Log(195, 900)
        from material in Gen.OneOfConst([.. Material.All])
        from access in Seeded.Log(300, 15e3)
        from capacitance in Seeded.Log(60, 3000)
        from transfer in Seeded.Log(30e3, 10e6)
        from exponent in Gen.Frequency((11, Gen.Const(1.0)), (1, Seeded.Log(0.5, 0.99)))
        select new Electrode(Wire, 0, 0, diameter, material, new(access, capacitance, transfer) { CpeExponent = exponent });

    private static readonly Gen<Pulse> Pulses =
        from amplitude in Seeded.Log(15, 500)
        from sign in Gen.OneOfConst(-1, -1, 1)
        from widths in Gen.Int[4, 20].Array[4]
        from kind in Gen.Int[0, 3]
        let a = sign * amplitude
        let w = widths.Select(ticks => ticks * TickUs).ToArray()
        select kind switch
        {
            0 => Make.Segments((a, w[0]), (-a, w[0])),
            1 => Make.Segments((a, w[0]), (0, w[1]), (-a, w[0])),
            2 => Make.Segments((a, w[0]), (-a * w[0] / (w[0] + w[1]), w[0] + w[1])),
            _ => Make.Segments((a / 2, w[0]), (-a, w[1]), (0, w[2]), ((a * w[1] - a / 2 * w[0]) / w[3], w[3])),
        };

    private static readonly Gen<Train> PulseTrains =
        from pulse in Pulses
        from hertz in Gen.OneOfConst(125, 125, 140.3)
        from repeats in Gen.Int[1, 4]
        from inBurst in Gen.OneOfConst(1, 1, 2)
        from delay in Gen.OneOf(Gen.Const(0), Gen.Int[0, 600], Gen.Int[0, 6000])
        from ramp in Gen.OneOfConst<Ramp?>(null, null, null, new Ramp(0, 1), new Ramp(1, 0.3))
        let burst = new Burst(inBurst, 1e6 / (pulse.DurationUs + 130))
        select new Train("", pulse, Timing.ByCount(hertz, repeats, burst), delay, repeats > 1 ? ramp : null);

    private static readonly Gen<Train> Sines =
        from amplitude in Seeded.Log(5, 100)
        from cycles in Gen.Int[1, 3]
        select new Train("", Pulse.Sine(amplitude, 125), Timing.ByCount(125, cycles));

    /// <summary>E0 has up to six returns, which E7 may share. E8 and E9 have none, and E9 may keep E8's timing.</summary>
    private static readonly Gen<Stimulus> Stimuli =
        from trains in Gen.Frequency((9, PulseTrains), (1, Sines)).Array[3]
        from weights in Gen.OneOf(Gen.Const(1.0).Array[0, 6], Gen.Int[1, 9].Select(w => (double)w).Array[1, 3])
        from shared in Gen.OneOfConst(0, 0, 1, 0.5, -0.25)
        from others in Gen.Int[0, 3]
        let returns = weights.Select((weight, i) => new DrivenReturn($"E{i + 1}", weight)).ToImmutableArray()
        select new Stimulus(
            new[]
            {
                On("E0", trains[0], trains[0].Pulse, returns),
                shared == 0 ? null : On("E7", trains[0], trains[0].Pulse.Scaled(shared), [.. returns.Take(2)]),
                others == 0 ? null : On("E8", trains[1], trains[1].Pulse, []),
                others < 2
                    ? null
                    : On("E9", trains[others - 1], others == 2 ? trains[1].Pulse.Scaled(-0.6) : trains[2].Pulse, []),
            }.OfType<Train>()
        );

    private static readonly Gen<Case> Cases =
        from stimulus in Stimuli
        from electrodes in Electrodes.Array[11]
        from isWired in Gen.OneOfConst(true, true, false)
        from gains in Gen.Frequency((3, Gen.Const(1.0).Array[10]), (1, Seeded.Log(0.85, 1.2).Array[10]))
        from current in Seeded.Log(200, 1500)
        from k in Seeded.Log(1, 2.5)
        from totalUc in Seeded.Log(0.2, 20)
        let array = new ElectrodeArray("random", electrodes.Take(10).Select((e, i) => e with { Name = $"E{i}" }))
        {
            Return = isWired ? new(electrodes[10]) : null,
        }
        let limits = LimitProfiles.Default with { CurrentUa = new(current, ""), ShannonK = new(k, "") }
        select new Case(stimulus, array, gains, limits.With("max_total_charge", totalUc));

    [Fact]
    public void No_approved_program_breaks_a_limit_on_any_electrode_and_the_sources_sum_to_zero()
    {
        var (compiled, approved, lowered, worstLeft) = (0, 0, 0, 0.0);
        var onReturns = new HashSet<(bool IsWired, string Rule)>();
        foreach (var one in Cases.Cases(Count))
        {
            if (one.TryCompile(one.Stimulus) is not { } program)
            {
                continue;
            }

            compiled++;
            worstLeft = Math.Max(worstLeft, EnsureSumsToZero(one, program));
            var gate = new SafetyGate(one.Limits);
            var review = gate.Review(program);
            var broken = Judge(one, program).ToHashSet();
            Assert.Subset(review.Violations.Select(finding => (finding.Electrode, finding.Rule)).ToHashSet(), broken);
            approved += review.Approved is null ? 0 : 1;
            onReturns.UnionWith(
                from found in broken
                where one.Stimulus.Sources.All(source => source.Electrode != found.Electrode)
                select (found.Electrode == Wire, found.Rule)
            );

            // What lies just inside the limits is the hardest test of them.
            if (review.Approved is null && NearestAmplitude.Find(gate, one.Stimulus, program) is { IsEmpty: false } nearest)
            {
                lowered++;
                var weaker = one.Stimulus.Sources.Select(train =>
                    nearest.TryGetValue(train.Electrode, out double ua) ? train.WithAmplitude(ua) : train
                );
                Assert.DoesNotContain(Judge(one, one.TryCompile(new(weaker))!), found => found.Rule != "total-charge");
            }
        }

        output.WriteLine(
            $"{compiled} compiled, {approved} approved, {lowered} lowered; calibration left {100 * worstLeft:F2} % at most"
        );
        Assert.InRange(compiled, 0.85 * Count, Count);
        Assert.InRange(approved, 0.15 * Count, 0.7 * Count);
        Assert.InRange(lowered, 0.15 * Count, Count);
        string[] rules = ["charge-density", "shannon", "current", "compliance", "water-window", "total-charge"];
        Assert.All(rules, rule => Assert.Contains((true, rule), onReturns));
        Assert.All(rules, rule => Assert.Contains((false, rule), onReturns));
    }

    private static Train On(string electrode, Train like, Pulse pulse, ImmutableArray<DrivenReturn> returns) =>
        new(electrode, pulse, like.Timing, like.DelayUs, like.Ramp) { Returns = returns };

    /// <summary>Gives the share of the peak that unequal calibrated gains leave.</summary>
    private static double EnsureSumsToZero(Case one, StimulusProgram program)
    {
        var tracks = DenseProgram.Of(program).Zip(program.Tracks, (dense, track) => (Dense: dense, track.Channel)).ToArray();
        Assert.All(tracks, track => Assert.All(track.Dense.NetOfEachPulse, net => Assert.Equal(0, net)));
        if (one.Stimulus.Sources[0].Returns.IsEmpty)
        {
            return 0;
        }

        tracks = [.. tracks.Where(track => track.Channel < 8)];
        var ticks = Enumerable.Range(0, tracks[0].Dense.Codes.Length);
        if (one.Gains.All(gain => gain == 1))
        {
            Assert.DoesNotContain(ticks, tick => tracks.Sum(track => track.Dense.Codes[tick]) != 0);
            return 0;
        }

        double left = ticks.Max(tick => Math.Abs(tracks.Sum(track => track.Dense.Codes[tick] * one.Gains[track.Channel])));
        left /= tracks[0].Dense.Codes.Max(Math.Abs) * one.Gains[0];
        Assert.InRange(left, 0, 0.02 * Rounding);
        return left;
    }

    private static List<(string Electrode, string Rule)> Judge(Case one, StimulusProgram program)
    {
        var currents = DenseProgram
            .Of(program)
            .Zip(program.Tracks)
            .ToDictionary(
                pair => one.Array.Electrodes[pair.Second.Channel],
                pair => pair.First.Codes.Select(code => code * StepUa * one.Gains[pair.Second.Channel]).ToArray()
            );
        var ticks = Enumerable.Range(0, currents.Values.First().Length);
        if (one.Array.Return is { } wired)
        {
            currents[wired.Electrode] = [.. ticks.Select(tick => -Math.Round(currents.Values.Sum(ua => ua[tick]), 11))];
        }

        var volts = new Dictionary<string, double[]>();
        var broken = new List<(string Electrode, string Rule)>();
        foreach (var (electrode, ua) in currents)
        {
            double[] interfaceV = InterfaceV(electrode.Load, ua);
            volts[electrode.Name] = [.. ticks.Select(tick => interfaceV[tick] + ua[tick] * 1e-6 * electrode.Load.AccessOhm)];
            broken.AddRange(JudgeElectrode(electrode, ua, interfaceV, one.Limits).Select(rule => (electrode.Name, rule)));
        }

        // The voltage from each electrode to the bench's return, and from each source to each of its driven returns.
        volts.TryAdd(Wire, new double[ticks.Count()]);
        var circuits = one.Stimulus.Sources.SelectMany(train => train.Returns, (train, back) => (train.Electrode, back.Name));
        foreach (var (from, to) in circuits.Concat(one.Stimulus.Trains.Select(train => (train.Electrode, Wire))))
        {
            if (ticks.Any(tick => Math.Abs(volts[from][tick] - volts[to][tick]) > ComplianceV * Rounding))
            {
                broken.Add((from, "compliance"));
                broken.Add((to == Wire && one.Array.Return is null ? from : to, "compliance"));
            }
        }

        return broken;
    }

    /// <summary>At the end of each tick. No electrode is ever shorted.</summary>
    private static double[] InterfaceV(RandlesLoad load, double[] currentsUa)
    {
        if (load.CpeExponent < 1)
        {
            double q = ConstantPhaseCircuit.QOf(load.CapacitanceNf, load.CpeExponent);
            return new ConstantPhaseCircuit(load.AccessOhm, q, load.CpeExponent, load.TransferOhm).InterfaceV(
                [.. currentsUa.Cast<double?>()],
                TickUs
            );
        }

        double kept = Math.Exp(-TickUs * 1e-6 / (load.TransferOhm * load.CapacitanceNf * 1e-9)),
            volts = 0;
        return [.. currentsUa.Select(ua => volts = kept * volts + (1 - kept) * ua * 1e-6 * load.TransferOhm)];
    }

    private static IEnumerable<string> JudgeElectrode(Electrode electrode, double[] ua, double[] interfaceV, SafetyLimits limits)
    {
        double sumUc = 0;
        double[] runningUc = [0, .. ua.Select(now => sumUc += now * TickUs * 1e-6)];
        double swingUc = runningUc.Max() - runningUc.Min(),
            areaCm2 = Math.PI * Math.Pow(electrode.DiameterUm / 2 * 1e-4, 2);
        var material = electrode.Material;
        double densityLimit = Math.Min(
            runningUc.Min() < -1e-9 ? material.CathodicFirstMcPerCm2 : double.MaxValue,
            runningUc.Max() > 1e-9 ? material.AnodicFirstMcPerCm2 : double.MaxValue
        );
        double totalLimitUc = LimitKey.Named("max_total_charge").Get(limits)!.Value;
        (string Rule, bool Broken)[] rules =
        [
            ("charge-balance", Math.Abs(sumUc) > 1e-9),
            ("charge-density", swingUc / 1000 / areaCm2 / Rounding > densityLimit),
            ("shannon", Math.Log10(swingUc * swingUc / areaCm2) > limits.ShannonK.Value * Rounding),
            ("charge-per-phase", electrode.DiameterUm < 200 && swingUc > 0.002 * Rounding),
            ("current", ua.Max(Math.Abs) > limits.CurrentUa.Value * Rounding),
            (
                "water-window",
                interfaceV.Min() < material.CathodicWindowV * Rounding || interfaceV.Max() > material.AnodicWindowV * Rounding
            ),

            // The rule takes a ramp as its straight line, which each pulse misses by up to half a level.
            ("total-charge", ua.Sum(now => Math.Max(0, now)) * TickUs * 1e-6 > 1.01 * totalLimitUc),
        ];
        return rules.Where(rule => rule.Broken).Select(rule => rule.Rule);
    }

    private sealed record Case(Stimulus Stimulus, ElectrodeArray Array, double[] Gains, SafetyLimits Limits)
    {
        public StimulusProgram? TryCompile(Stimulus stimulus)
        {
            var device = Make.Device with
            {
                TickUs = TickUs,
                MinSegmentTicks = 1,
                ComplianceV = ComplianceV,
                Calibrations = Gains.Index().ToImmutableDictionary(g => g.Index, g => new ChannelCalibration(g.Item, 0, default)),
            };
            try
            {
                return StimulusCompiler.Compile(stimulus, Array, device).Program;
            }
            catch (StimulusException)
            {
                return null;
            }
        }
    }
}

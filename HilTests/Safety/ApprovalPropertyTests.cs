using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Safety;

/// <summary>Random stimuli, electrodes and limits, judged tick by tick by <see cref="DenseProgram"/>.</summary>
[Trait("Speed", "Slow")]
public class ApprovalPropertyTests
{
    private const double Rounding = 1 + 1e-9;

    private static readonly Gen<ElectrodeArray> Arrays = Gen.Select(
            Seeded.Log(170, 1500),
            Gen.OneOfConst([.. Material.All]),
            Seeded.Log(500, 40e3),
            Seeded.Log(30, 3000),
            Seeded.Log(20e3, 10e6),
            (diameter, material, access, capacitance, transfer) =>
                new Electrode("", 0, 0, diameter, material, new RandlesLoad(access, capacitance, transfer))
        )
        .Array[3]
        .Select(three => new ElectrodeArray(
            "random",
            three.Select((electrode, i) => electrode with { Name = $"{(char)('A' + i)}1" })
        ));

    private static readonly Gen<SafetyLimits> Limits = Gen.Select(
        Seeded.Log(150, 2000),
        Seeded.Log(100, 1500),
        Seeded.Log(0.5, 2.5),
        Seeded.Log(0.03, 3),
        (current, summed, k, density) =>
            LimitProfiles.Default with
            {
                CurrentUa = new(current, ""),
                SummedCurrentUa = new(summed, ""),
                ShannonK = new(k, ""),
                ChargeDensityMcPerCm2 = new(density, ""),
            }
    );

    [Fact]
    public void No_approved_program_breaks_a_limit_or_carries_net_charge()
    {
        int approved = 0;
        var refusals = new HashSet<string>();
        foreach (var (_, program, limits) in Cases(4000))
        {
            var review = new SafetyGate(limits).Review(program);
            refusals.UnionWith(review.Violations.Select(finding => finding.Rule));
            if (review.Approved is not null)
            {
                approved++;
                Assert.Empty(Judge(program, limits));
            }
        }

        // The property means something only if many pass, and every rule is met on the way.
        Assert.InRange(approved, 600, 3000);
        Assert.Equal(10, refusals.Count);
    }

    [Fact]
    public void Whatever_the_dense_judge_finds_broken_the_refusal_names()
    {
        var found = new HashSet<string>();
        foreach (var (_, program, limits) in Cases(1500))
        {
            var named = new SafetyGate(limits).Review(program).Violations.Select(finding => finding.Rule).ToHashSet();
            string[] broken = [.. Judge(program, limits)];
            found.UnionWith(broken);

            // An unbalanced train piles up charge, and then breaks the voltage rules too.
            Assert.Subset(named, broken.Contains("charge-balance") ? ["charge-balance"] : broken.ToHashSet());
        }

        Assert.Equal(9, found.Count);
    }

    [Fact]
    public void The_nearest_amplitude_passes_and_a_little_more_does_not()
    {
        int tried = 0;
        foreach (
            var (stimulus, program, limits) in Cases(3000)
                .Where(c =>
                    c.Stimulus.Trains is [{ Ramp: null, Pulse: var pulse }] && PulsePhase.Of(pulse).Sum(p => p.Levels.Length) == 2
                )
        )
        {
            var gate = new SafetyGate(limits);
            bool Passes(double amplitudeUa) =>
                !gate.Review(
                        StimulusCompiler
                            .Compile(new Stimulus(stimulus.Trains[0].WithAmplitude(amplitudeUa)), program.Array, program.Device)
                            .Program
                    )
                    .Violations.Any(finding => finding.FollowsAmplitude);
            if (NearestAmplitude.Find(gate, stimulus, program).TryGetValue("A1", out double nearest))
            {
                tried++;
                Assert.True(Passes(nearest));
                Assert.False(Passes(nearest * 1.01 + 0.3));
            }
        }

        Assert.InRange(tried, 150, 3000);
    }

    private static IEnumerable<(Stimulus Stimulus, StimulusProgram Program, SafetyLimits Limits)> Cases(int count)
    {
        foreach (var (stimulus, array, limits) in Gen.Select(Stimuli.Any, Arrays, Limits).Cases(count))
        {
            StimulusProgram program;
            try
            {
                program = StimulusCompiler.Compile(stimulus, array, Make.Device).Program;
            }
            catch (StimulusException)
            {
                continue;
            }

            yield return (stimulus, program, limits);
        }
    }

    private static IEnumerable<string> Judge(StimulusProgram program, SafetyLimits limits)
    {
        var tracks = DenseProgram.Of(program);
        long summed = 0;
        for (int tick = 0; tracks.Length > 1 && tick < tracks[0].Codes.Length; tick++)
        {
            long now = 0;
            Array.ForEach(tracks, track => now += Math.Abs(track.Codes[tick]));
            summed = Math.Max(summed, now);
        }

        var broken = tracks
            .Zip(program.Tracks, (dense, track) => JudgeElectrode(dense, program.Array.Electrodes[track.Channel], limits))
            .SelectMany(rules => rules);
        return summed * 0.1 > limits.SummedCurrentUa.Value * Rounding ? broken.Append("summed-current") : broken;
    }

    private static IEnumerable<string> JudgeElectrode(DenseProgram dense, Electrode electrode, SafetyLimits limits)
    {
        double areaCm2 = Math.PI * Math.Pow(electrode.DiameterUm / 2 * 1e-4, 2),
            chargeUc = dense.LargestPhase() * 0.1 * 1e-6;
        var material = electrode.Material;
        double materialLimit =
            dense.Codes.FirstOrDefault(code => code != 0) < 0 ? material.CathodicFirstMcPerCm2 : material.AnodicFirstMcPerCm2;
        var (peakV, lowestV, highestV) = dense.Voltages(electrode.Load, Make.Device);
        long longestPause = dense.Onsets.Zip(dense.Onsets.Skip(1), (a, b) => b - a).DefaultIfEmpty(0).Max();
        (string Rule, bool Broken)[] rules =
        [
            ("charge-balance", dense.NetOfEachPulse.Any(net => net != 0) || dense.Codes.Sum() != 0),
            (
                "charge-density",
                chargeUc / 1000 / areaCm2 > Math.Min(materialLimit, limits.ChargeDensityMcPerCm2!.Value) * Rounding
            ),
            ("shannon", Math.Log10(chargeUc) + Math.Log10(chargeUc / areaCm2) > limits.ShannonK.Value * Rounding),
            ("charge-per-phase", electrode.DiameterUm < 200 && chargeUc > 0.002 * Rounding),
            ("current", dense.Codes.Max(Math.Abs) * 0.1 > limits.CurrentUa.Value * Rounding),
            ("compliance", peakV > 12 * Rounding),
            ("water-window", lowestV < material.CathodicWindowV * Rounding || highestV > material.AnodicWindowV * Rounding),
            ("cff", longestPause > 20_001 && chargeUc > 0),
        ];
        return rules.Where(rule => rule.Broken).Select(rule => rule.Rule);
    }
}

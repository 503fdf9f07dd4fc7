using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

/// <summary>The examples of docs/library-models.md, word for word.</summary>
public partial class LibraryPageTests
{
    [Fact]
    public void Each_example_on_the_page_is_run_here()
    {
        static string Bare(string code) => string.Concat(code.Where(c => !char.IsWhiteSpace(c) && c != ','));
        string own = Bare(File.ReadAllText(Repository.PathOf("HilTests/Models/LibraryPageTests.cs")));
        var examples = Example().Matches(File.ReadAllText(Repository.PathOf("docs/library-models.md")));

        Assert.Equal(6, examples.Count);
        Assert.All(examples, example => Assert.Contains(Bare(example.Groups[1].Value), own, StringComparison.Ordinal));
    }

    [Fact]
    public void The_midget_cell_has_the_threshold_that_NEURON_gives()
    {
        var stimulation = new CellStimulation
        {
            Cell = CellType.Midget,
            Electrode = new CurrentSource { Centre = new(1500, 0, 140), DiameterUm = 125, ResistivityOhmCm = 7900 },
            Pulse = Pulse.FromSegments([new PulseSegment(CurrentUa: -1, DurationUs: 100)]),
        };
        CellThreshold threshold = stimulation.FindThreshold(); // AmplitudeUa is 3.35

        Assert.Equal(3.3531, threshold.AmplitudeUa!.Value, 0.01);
    }

    [Fact]
    public void One_radius_above_a_disk_the_potential_is_half_of_the_disks_own()
    {
        var disk = new CurrentSource { Centre = new(0, 0, 0), DiameterUm = 200, ResistivityOhmCm = 1000 };
        double millivolts = disk.PotentialMv(new Position(0, 0, 100), currentUa: -10); // -125

        Assert.Equal(-125, millivolts, 9);
    }

    [Fact]
    public void The_spectrum_of_a_known_circuit_gives_that_circuit()
    {
        double[] frequenciesHz = [1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5];
        Complex[] ohm = [.. frequenciesHz.Select(hertz => 1500 + 1 / new Complex(1 / 2e5, 2 * Math.PI * hertz * 80e-9))];
        double[] realOhm = [.. ohm.Select(z => z.Real)],
            imaginaryOhm = [.. ohm.Select(z => z.Imaginary)];

        var points = frequenciesHz.Select((hertz, i) => new ImpedancePoint(hertz, new Complex(realOhm[i], imaginaryOhm[i])));
        SpectrumFit spectrum = SpectrumFit.Of(points);
        double? seriesOhm = spectrum.SeriesOhm.Value;

        Assert.Equal(1500, seriesOhm!.Value, 0.1);
        Assert.Equal(2e5, spectrum.TransferOhm.Value!.Value, 10.0);
        Assert.Equal(80, spectrum.EffectiveCapacitanceNf!.Value, 0.01);
        Assert.Empty(spectrum.Warnings);
    }

    [Fact]
    public void A_transient_from_ngspice_gives_the_circuit_that_it_was_given()
    {
        string[][] rows =
        [
            .. File.ReadLines(Repository.PathOf("HilTests/Data/randles-ngspice.csv"))
                .Select(line => line.Split(','))
                .Where(cells => cells[0] == "disk"),
        ];
        double[] Column(int i) => [.. rows.Select(cells => double.Parse(cells[i], CultureInfo.InvariantCulture))];
        var (currentsUa, voltagesV) = (Column(2), Column(3));

        var samples = new TransientSamples { VoltagesV = voltagesV, CurrentsUa = currentsUa, SampleUs = 2 };
        TransientFit transient = TransientFit.Of(samples);
        double? capacitanceNf = transient.CapacitanceNf.Value;

        Assert.Equal(11, capacitanceNf!.Value, 0.3);
        Assert.InRange(1950, transient.AccessOhm.Low, transient.AccessOhm.High!.Value);
    }

    [Fact]
    public void The_staircase_finds_a_known_observers_threshold()
    {
        var random = new Random(1);
        bool ShowAndAsk(double? level) => random.NextDouble() < ChanceOfYes(level);

        var staircase = new Staircase(new() { MinLevel = 5, MaxLevel = 200, StartLevel = 30, Seed = 1 });
        while (!staircase.IsFinished)
        {
            double? level = staircase.NextLevel(); // null for a catch trial
            staircase.Record(level, yes: ShowAndAsk(level));
        }

        PsychometricFit estimate = staircase.Estimate();

        Assert.InRange(50, estimate.ThresholdLow!.Value, estimate.ThresholdHigh!.Value);
        Assert.InRange(estimate.Threshold!.Value, 40, 62);
        Assert.Equal((60, 12), (staircase.Answers.Length, staircase.Answers.Count(answer => answer.Level is null)));
    }

    [Fact]
    public void Answers_in_a_known_observers_exact_shares_give_that_observers_curve()
    {
        var trials =
            from level in new double?[] { null, 25, 35, 45, 55, 70, 100 }
            from i in Enumerable.Range(0, 200)
            select (AmplitudeUa: level, Seen: i + 0.5 < 200 * ChanceOfYes(level));

        var answers = trials.Select(trial => new Answer(trial.AmplitudeUa, trial.Seen)); // a null level is a catch trial
        PsychometricFit fit = PsychometricFit.Of(answers, new() { LapseRate = 0.02 });
        double? thresholdUa = fit.Threshold;

        Assert.Equal(50, thresholdUa!.Value, 0.3);
        Assert.Equal(3.5, fit.Slope!.Value, 0.1);
        Assert.Equal(0.05, fit.FalseAlarmRate, 0.005);
        Assert.Empty(fit.Warnings);
    }

    private static double ChanceOfYes(double? level) => 0.05 + 0.93 * (1 - Math.Pow(2, -Math.Pow((level ?? 0) / 50, 3.5)));

    [GeneratedRegex("```csharp(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Example();
}

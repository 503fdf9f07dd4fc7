using System.Globalization;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

[Trait("Speed", "Slow")]
public class CellObserverTests : ProcedureTest
{
    private const string Site = "array: {type: disk, diameter: 30 um, material: sirof}\n",
        OnePulse = "{electrode: E1, phase: 200 us, gap: 100 us}",
        Cell = "    cells: [{cell: alpha-rgc, z: 40 um}]",
        Virtual = "stimulator: {device: virtual, current_step: 10 nA, current_noise: 5 nA}\n" + Site,
        Intan = "stimulator: {device: intan, emulated: true, sample_rate: 30 kHz, current_step: 0.1 uA}\n" + Site;

    /// <summary>
    /// The known thresholds come from <c>predict cell</c>, whose own tests hold it to NEURON. RETINAHIL_CELL_SEEDS sets the number
    /// of runs.
    /// </summary>
    [Fact]
    public void The_example_finds_the_model_cells_threshold_within_10_percent_at_four_pulse_widths()
    {
        int seeds = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_CELL_SEEDS") ?? "1", CultureInfo.InvariantCulture);
        double[] known = KnownThresholds();
        var errors = new List<double>();
        for (int seed = 1; seed <= seeds; seed++)
        {
            string[] flags = ["--bench", Example("benches/subretinal.yaml"), "--seed", $"{seed}", "--json", "--out", Out];
            var run = Cli(["run", Example("cell-thresholds.yaml"), .. flags]).Json;
            Assert.Equal(("pass", "true"), (run.Text("verdict"), run.Text("simulated_observer")));
            var conditions = run.List("steps.0.procedure.conditions");
            Assert.All(known.Zip(conditions), pair => Near.Equal(pair.First, pair.Second.Number("predicted"), 0.005));
            errors.AddRange(known.Zip(conditions, (ua, found) => 100 * (found.Number("threshold") / ua - 1)));

            string report = File.ReadAllText(run.Text("report"));
            Assert.Matches("measured rheobase .* model rheobase", report);
            Assert.Contains("A SIMULATED cell answered", report, StringComparison.Ordinal);
            Assert.Empty(run.List("calibration"));
        }

        TestContext.Current.TestOutputHelper!.WriteLine(
            $"mean {errors.Average():F2} %, RMS {Math.Sqrt(errors.Average(e => e * e)):F2} %, "
                + $"{errors.Min():F1} to {errors.Max():F1} %"
        );
        Assert.Equal(4 * seeds, errors.Count);
        Assert.All(errors, error => Assert.InRange(error, -10, 10));
    }

    [Fact]
    public void The_prediction_is_NEURONs_threshold_for_case_A12_of_the_golden_table()
    {
        string cell = "    cells: [{cell: alpha-rgc, x: -45 um, z: -42 um}]";
        var check = Check(Protocol("spike: {}", stimulus: "{electrode: E1, phase: 200 us, gap: 50 us}", more: cell), Virtual);
        Near.Equal(0.63945, First(check.Json).Number("predicted"), 0.02);
    }

    [Fact]
    public void A_staircase_takes_its_answers_from_RHXs_spike_stream()
    {
        const string Keys = "sample_rate: 30 kHz, current_step: 1 uA, preflight: false";
        var bench = BenchReader.Read(
            new(
                "bench",
                $"stimulator: {{device: intan, {Keys}}}\narray: {{type: argus-i}}\nspikes: {{device: rhx, channel: B-003}}"
            )
        );

        // The cell answers early, where RHX is blind, from 10 µA on, and late too from 30 µA on.
        var intan = new IntanBench(((IntanSetup)bench.Stimulator).Options);
        intan.Rhx.Controller.Cell = pulse => new double[] { 700, 6000 }.Take((int)(pulse.Segments[2].CurrentUa + 10) / 20);
        using var rig = new Rig(intan.Connect().Stimulator, bench.Array, intan.Clock) { IsSimulated = true };
        string procedure = "method: staircase, start: 20 uA, step: 4 uA, stop: {trials: 15}, rest: 250 ms, spike: {}";
        var protocol = ProtocolReader.Read(
            new("protocol", Protocol(procedure, stimulus: "{electrode: A1, phase: 200 us}")),
            bench
        );
        using var states = TestState.Open();
        using var session = new RunSession(protocol, bench, rig, 1, Out) { States = states };
        var run = session.Play(new StoppedClock(), (_, _) => { }, TestContext.Current.CancellationToken);
        Assert.Equal("spikes on RHX channel B-003", run.Steps[0].Procedure!.Responses);
        Assert.Equal(15, Trials().Count);
        Assert.Contains(Trials(), trial => trial.Yes is true);
        Assert.All(Trials(), trial => Assert.Equal(trial.Level >= 30 ? [6.0] : [], trial.SpikesMs!));
    }

    [Fact]
    public void A_real_bench_needs_a_detector_and_no_participants_code()
    {
        void Ensure(string spikes)
        {
            var bench = BenchReader.Read(new("bench", Virtual + spikes));
            var protocol = ProtocolReader.Read(new("protocol", Protocol("spike: {}", stimulus: OnePulse)), bench);
            ParticipantCheck.Ensure(protocol, benchIsSimulated: false, person: null);
        }

        Ensure("spikes: {device: gpio, pin: 5, sync_pin: 6, blind: 1 ms}");
        Assert.Contains("needs 'spikes'", Assert.Throws<InputException>(() => Ensure("")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Catch_trials_measure_spontaneous_firing()
    {
        // At 10 Hz, a window of 50 ms holds a spike with the chance 1 − exp(−0.5) = 39 %. Of 60 that is 23.6, ± 3.8.
        string procedure = "method: constant, levels: [0.4 uA, 0.5 uA, 0.6 uA], repeats: 20, blanks: 50 %, rest: 250 ms, "
            + "spike: {from: 10 ms, to: 60 ms, spontaneous: 10 Hz}";
        var run = Run(Protocol(procedure, stimulus: OnePulse, more: Cell), Virtual).Json;
        var (trials, fired) = (First(run).Number("blanks"), First(run).Number("false_alarms"));
        Assert.InRange(trials, 50, 70);
        Assert.InRange(fired, 14, 33);
        Assert.Contains(
            $"{fired} of {trials} catch trials had a spike",
            File.ReadAllText(run.Text("report")),
            StringComparison.Ordinal
        );
        Assert.All(Trials().SelectMany(trial => trial.SpikesMs!), ms => Assert.InRange(ms, 10, 60));
    }

    [Fact]
    public void A_spike_that_the_detector_cannot_see_is_no_yes_and_the_report_names_those_latencies()
    {
        string protocol = Protocol(
            "method: constant, levels: [3 uA, 3.5 uA, 4 uA], repeats: 2, rest: 250 ms, spike: {spontaneous: 0 Hz}",
            stimulus: OnePulse,
            more: Cell
        );
        Run(protocol, Virtual);
        Assert.All(Trials(), trial => Assert.Equal(!trial.Blank, trial.Yes));

        // The pulse lasts 0.5 ms, and RHX's 50 samples 1.67 ms more.
        var run = Run(protocol, Intan + "spikes: {device: rhx, channel: A-005}").Json;
        Assert.All(Trials(), trial => Assert.False(trial.Yes));
        string report = File.ReadAllText(run.Text("report"));
        Assert.Contains("cannot see latencies below 2.17 ms", report, StringComparison.Ordinal);
        Assert.Contains("spike falls outside the window", report, StringComparison.Ordinal);
    }

    [Fact]
    public void A_cell_under_a_bipolar_sine_gets_its_half_cycle_as_the_phase_and_no_advice_for_a_person()
    {
        const string Pair =
            "stimulator: {device: virtual, current_step: 10 nA, current_noise: 5 nA}\narray: {type: custom, material: sirof, "
            + "diameter: 30 um, electrodes: [{name: E1, x: 0 um, y: 0 um}, {name: E2, x: 60 um, y: 0 um}]}";
        string protocol = Protocol(
            "method: constant, levels: [1 uA, 2 uA, 3 uA], repeats: 2, blanks: 50 %, rest: 250 ms, spike: {spontaneous: 200 Hz}",
            stimulus: "{electrode: E1, return: E2, shape: sine, frequency: 1 kHz, pulses: 1}",
            more: Cell
        );
        var run = Run(protocol, Pair).Json;
        Near.Equal(0.5 * 31 / 32, First(run).Number("spikes.phase_ms"), 0.01);
        string report = File.ReadAllText(run.Text("report"));
        Assert.Contains("a shorter window", report, StringComparison.Ordinal);
        Assert.DoesNotContain("distant return", report, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("spike: {}", OnePulse, "", "", "place one with 'cells'")]
    [InlineData("rest: 1 s", OnePulse, Cell, "", "unless that has a 'spike'")]
    [InlineData("spike: {}", OnePulse, "    cells: [{cell: on-bc, z: 15 um}]", "", "one cell that fires spikes")]
    [InlineData("spike: {}", "{electrode: E1, phase: 200 us, frequency: 50 Hz, pulses: 2}", Cell, "", "no train")]
    [InlineData("spike: {}, vary: width, from: 0.1 ms, to: 1 ms", "{electrode: E1, amplitude: 5 uA}", Cell, "", "sweep 'phase'")]
    [InlineData("spike: {to: 2 ms}", OnePulse, Cell, "{device: gpio, pin: 5, sync_pin: 6, blind: 2 ms}", "before 2.5 ms")]
    [InlineData("spike: {}", OnePulse, Cell, "{device: gpio, pin: 5, sync_pin: 5, blind: 2 ms}", "each need a line")]
    [InlineData("spike: {}", OnePulse, Cell, "{device: rhx, channel: A-001}", "device: intan")]
    public void What_no_cell_could_answer_is_named(string procedure, string stimulus, string cells, string spikes, string cause)
    {
        var result = Run(
            Protocol(procedure, stimulus: stimulus, more: cells),
            Virtual + (spikes is "" ? "" : $"spikes: {spikes}")
        );
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error, StringComparison.Ordinal);
    }

    private double[] KnownThresholds()
    {
        string table =
            "cell,electrode,diameter_um,x_um,y_um,z_um,resistivity_ohm_cm,waveform,phase_ms,gap_ms\n"
            + string.Concat(
                "0.1 0.2 0.4 0.8".Split(' ').Select(ms => $"alpha-rgc,disk,30,0,0,-40,1000,cathodic_first,{ms},0.1\n")
            );
        string[] rows = Cli("predict", "cell", "--cases", Write("cases.csv", table)).Output.Trim().Split('\n')[1..];
        return [.. rows.Select(row => double.Parse(row.Split(',')[^1], CultureInfo.InvariantCulture))];
    }
}

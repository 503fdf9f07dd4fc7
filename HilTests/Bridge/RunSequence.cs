using CsCheck;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Bridge;

/// <summary>
/// One bench's life in <see cref="RunSequenceCampaign"/>. Each run has a new device and new objects, as a new process would.
/// </summary>
internal sealed class RunSequence(int seed, List<string> events) : IDisposable
{
    private const int Runs = 6,
        PlainPulses = 12,
        Trials = 4,
        TrialPulses = 5;

    /// <summary>
    /// A1 is used by the plain step alone, and B1 by the trials. The observer sees nothing, so the search keeps climbing.
    /// </summary>
    private const string Protocol = """
        participant: {observer: {theta: 1e9, false_alarms: 0 %}}
        steps:
          - stimulus: {electrode: A1, amplitude: 100 uA, phase: 100 us, frequency: 50 Hz, pulses: 12}
            rest: 5 ms
          - stimulus: {electrode: B1, phase: 100 us, frequency: 50 Hz, pulses: 5}
            procedure: {method: staircase, start: 140 uA, blanks: 0 %, rest: 250 ms, stop: {trials: 4}}
        """;

    private readonly DirectoryInfo root = Directory.CreateTempSubdirectory("retinahil-test-");
    private readonly PCG random = new(13, (ulong)seed * 0x9E3779B97F4A7C15);

    /// <summary>Every pulse since the totals were last reset, as the devices gave them.</summary>
    private readonly List<SeenPulse> given = [];
    private readonly Dictionary<string, (int Plain, int Trial, double LimitUa)> byRun = [];
    private readonly Dictionary<string, int> tripsOf = [];
    private string folder = "0";
    private int copies;
    private bool allCounted = true;

    public static string[] NeededEvents { get; } =
        ["resumed", "resumed under a lower limit", "held by a latch", "killed", "stopped", "link lost", "total reached", "Pass"];

    private int MostPulses => seed % 2 == 0 ? 45 : 1000;

    public (double EndUs, (int, int) Bytes) RunClean()
    {
        using var target = new VirtualTarget(new(BenchReader.Default.Array));
        var cable = new Mishap(target);
        Run(BenchOn(() => target.Connect(cable), 200), "a", null, default);
        Assert.Equal(PlainPulses + Trials * TrialPulses, target.Pulses.Count);
        return (target.Clock.NowUs, cable.Bytes);
    }

    /// <returns>How many faults struck.</returns>
    public int Play((double EndUs, (int, int) Bytes) clean)
    {
        int faults = 0;
        (string Out, RunRecord Run)? unfinished = null;
        for (int i = 0; i < Runs; i++)
        {
            var earlier = random.Next(4) > 0 ? unfinished : null;
            string output = earlier?.Out ?? (random.Next(2) == 0 ? "a" : "b");
            var (run, struck) = PlayOne(output, earlier?.Run, random.Next(3) == 0 ? 150 : 200, clean);
            faults += struck ? 1 : 0;
            bool canGoOn = run is { Verdict: Verdict.Fault or Verdict.Interrupted, Steps: [_, { IsLeft: true }] };
            unfinished = canGoOn ? (output, run!) : null;
            if (run?.Verdict == Verdict.Refused)
            {
                events.Add("total reached");
                Assert.True(MostPulses < 1000, run.Message);
                using var states = States();
                BenchMaintenance.ResetTotals(IdleBench(), states, new Scalar(new("test"), "new array"), null);
                given.Clear();
                allCounted = true;
            }
        }

        return faults;
    }

    public void Dispose() => root.Delete(recursive: true);

    private (RunRecord? Run, bool Struck) PlayOne(
        string output,
        RunRecord? earlier,
        double limitUa,
        (double EndUs, (int, int)) clean
    )
    {
        using var target = new VirtualTarget(new(BenchReader.Default.Array));
        using var stop = new CancellationTokenSource();
        var cable = new Mishap(target);
        var rig = target.Connect(cable);
        var kinds = Enum.GetValues<MishapKind>();
        int choice = (int)random.Next((uint)kinds.Length + 6);
        MishapKind? kind = choice < kinds.Length ? kinds[choice] : null;
        string? survivor = null;
        bool stopped = false;
        if (kind is { } mishap)
        {
            cable.Plan(mishap, (int)random.Next(2), random, clean);
        }
        else
        {
            target.Clock.At(random.Next((uint)clean.EndUs), () =>
            {
                if (choice % 2 == 0)
                {
                    stopped = true;
                    stop.Cancel();
                }
                else
                {
                    // What is on the disk now is all that a dead process leaves, and the device hears no more from it.
                    survivor = CopyFolder();
                    cable.Cut();
                }
            });
        }

        string runId = Run(BenchOn(() => rig, limitUa), output, earlier, stop.Token);
        var (struck, killed, lost) = (
            cable.StruckUs is not null || stopped || survivor is not null,
            survivor is not null,
            cable.StruckUs
        );
        (folder, double returnedUs) = (survivor ?? folder, target.Clock.NowUs);
        target.Clock.Forget();
        target.Idle();
        target.Idle();
        var pulses = target.Pulses;
        Assert.All(pulses, pulse => Assert.InRange(pulse.ShortedUs, 0, returnedUs + 250_000));

        using var store = RunStore.Open(PathOf(output));
        var run = store.Load(runId);
        if (killed)
        {
            events.Add("killed");
        }
        else if (stopped)
        {
            events.Add("stopped");
        }
        else if (struck)
        {
            events.Add($"{kind}");
        }

        events.Add($"{run.Verdict}");
        JudgeRun(run, store, pulses, limitUa, earlier is not null);
        JudgeTotals(
            pulses,
            killed || store.Presentations(runId, 2).Append(run.Steps[0]).Any(step => step.Delivery.Pulses is null)
        );
        var trip = store.Presentations(runId, 2).Append(run.Steps[0]).Select(step => step.Delivery.Trip).OfType<object>();
        bool newTrip = trip.Count() > (earlier is null ? 0 : tripsOf[runId]);
        tripsOf[runId] = trip.Count();
        JudgeLatch(lost is null ? null : kind, newTrip);
        return (run, struck);
    }

    /// <summary>
    /// Over all its parts a run keeps its strictest limit, fires its plain step once, and has a trial for each train.
    /// </summary>
    private void JudgeRun(RunRecord run, RunStore store, List<SeenPulse> pulses, double limitUa, bool resumed)
    {
        var before = byRun.GetValueOrDefault(run.RunId, (Plain: 0, Trial: 0, LimitUa: double.MaxValue));
        var now = (
            Plain: before.Plain + pulses.Count(pulse => pulse.Channel == 0),
            Trial: before.Trial + pulses.Count(pulse => pulse.Channel == 1),
            LimitUa: run.Verdict == Verdict.Refused && pulses.Count == 0 ? before.LimitUa : Math.Min(before.LimitUa, limitUa)
        );
        byRun[run.RunId] = now;
        events.AddRange(resumed ? [limitUa < before.LimitUa ? "resumed under a lower limit" : "resumed"] : []);
        Assert.All(pulses, pulse => Assert.InRange(pulse.Codes.Max(Math.Abs) / 10.0, 0, now.LimitUa));
        Assert.True(before.Plain == 0 || now.Plain == before.Plain, "The plain step was fired again.");
        Assert.InRange(now.Plain, run.Steps[0].Delivery.Pulses ?? 0, run.Steps[0].Delivery.Pulses ?? PlainPulses);

        var trials = store.Trials(run.RunId);
        int answered = trials.Count(trial => trial.Status == TrialStatus.Answered);
        Assert.InRange(now.Trial, answered * TrialPulses, trials.Count * TrialPulses);
        Assert.InRange(answered, run.Verdict is Verdict.Pass or Verdict.Fail ? Trials : 0, Trials);
        Assert.InRange(trials.Count - answered, 0, run.Resumed.Length + 1);
    }

    private void JudgeTotals(List<SeenPulse> pulses, bool uncounted)
    {
        given.AddRange(pulses);
        allCounted &= !uncounted;
        using var states = States();
        var totals = BenchHistory.Find(IdleBench(), states).Totals.Electrodes;
        foreach (var (channel, name) in new[] { "A1", "B1" }.Index())
        {
            var own = given.Where(pulse => pulse.Channel == channel).ToArray();
            var kept = totals.SingleOrDefault(one => one.Electrode == name) ?? new(name, 0, 0, 0);

            // A code is 0.1 µA, and every phase lasts 100 µs.
            double chargeUc = own.Sum(pulse => pulse.Codes.Max(Math.Abs) * 0.1 * 100e-6);
            Assert.InRange(own.Length, kept.Pulses - kept.UnconfirmedPulses, Math.Min(kept.Pulses, MostPulses));
            Assert.InRange(kept.ChargeUc, chargeUc - 1e-9, allCounted ? chargeUc + 1e-9 : double.MaxValue);
            Assert.True(!allCounted || kept.UnconfirmedPulses == 0);
        }
    }

    /// <summary>
    /// A fault of the electrode or the device holds the next run, into a new folder and on a new device. A cut cable does not.
    /// </summary>
    private void JudgeLatch(MishapKind? kind, bool tripped)
    {
        using var states = States();
        bool latched = BenchHistory.Find(IdleBench(), states).Latched is not null;
        if (!tripped || kind is MishapKind.Cut or MishapKind.Unplug)
        {
            Assert.False(latched);
            events.AddRange(tripped ? ["link lost"] : []);
            return;
        }

        Assert.True(latched || kind is not (MishapKind.Open or MishapKind.Short or MishapKind.EmergencyStop or MishapKind.Hang));
        if (latched)
        {
            using var target = new VirtualTarget(new(BenchReader.Default.Array));
            var held = Assert.Throws<DeviceException>(() => Run(BenchOn(() => target.Connect(), 200), "c", null, default));
            Assert.Contains("clear-fault", held.Message);
            Assert.Empty(target.Pulses);
            events.Add("held by a latch");
            BenchMaintenance.ClearFaults(IdleBench(), states, null);
        }
    }

    private string Run(Bench bench, string output, RunRecord? earlier, CancellationToken stop)
    {
        var resumption = earlier is null ? null : new Resumption(earlier);
        var protocol = resumption?.Read(bench) ?? ProtocolReader.Read(new TextFile("protocol", Protocol), bench);
        using var rig = bench.Open(1);
        using var states = States();
        using var session = new RunSession(protocol, bench, rig, 1, PathOf(output)) { States = states, Resumption = resumption };
        return session.Play(new StoppedClock(), (_, _) => { }, stop).RunId;
    }

    private Bench BenchOn(Func<Rig> connect, double limitUa) =>
        BenchReader.Default with
        {
            Stimulator = new OnABus(connect),
            Light = null,
            Limits = BenchReader.Default.Limits.With("max_current", limitUa).With("max_total_pulses", MostPulses),
        };

    private Bench IdleBench() => BenchOn(() => new VirtualTarget(new(BenchReader.Default.Array)).Connect(), 200);

    private StateStore States() => new(PathOf("state"), new StoppedClock());

    private string PathOf(string name) => Path.Combine(root.FullName, folder, name);

    /// <summary>The databases and their logs, without the locks and the shared memory that end with a process.</summary>
    private string CopyFolder()
    {
        string copy = $"{++copies}";
        foreach (
            string file in Directory
                .GetFiles(PathOf(""), "*.db*", SearchOption.AllDirectories)
                .Where(file => !file.EndsWith("shm", StringComparison.Ordinal))
        )
        {
            string to = Path.Combine(root.FullName, copy, Path.GetRelativePath(PathOf(""), file));
            Directory.CreateDirectory(Path.GetDirectoryName(to)!);
            File.Copy(file, to);
        }

        return copy;
    }

    /// <summary>It has a place, so its state is kept on the disk as a real device's is.</summary>
    private sealed record OnABus(Func<Rig> Connect) : StimulatorSetup(new VirtualStimulatorOptions().ToCapabilities(), "a bus")
    {
        public override Rig Open(ElectrodeArray array, int seed) => Connect();
    }
}

using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Exports;
using RetinaHil.Controller.Reports.Runs;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>One run from its plan to its report, the same for the command line and for the service.</summary>
internal sealed class RunSession : IDisposable
{
    private readonly Protocol protocol;
    private readonly Bench bench;
    private readonly Rig? rig;
    private readonly int seed;
    private readonly string folder;
    private readonly Plan plan;
    private readonly LightRig? light;
    private readonly RunStore store;
    private readonly Responder? participant;
    private readonly ResponseButtons? buttons;

    /// <summary>
    /// Opens the participant's side and the buttons, plans, and opens the light source and the store. Nothing fires.
    /// </summary>
    /// <param name="rig">From <see cref="Connect"/>.</param>
    /// <param name="openResponder">
    /// Gets whether a person is asked anything, and gives the front end's way to reach them, if it has one.
    /// </param>
    public RunSession(
        Protocol protocol,
        Bench bench,
        Rig? rig,
        int seed,
        string folder,
        Func<bool, Responder?>? openResponder = null
    )
    {
        (this.protocol, this.bench, this.rig, this.seed, this.folder) = (protocol, bench, rig, seed, folder);
        try
        {
            bool simulated = protocol.IsSimulatedOn(rig);
            participant = openResponder?.Invoke(protocol.AsksPerson(simulated));
            if (ButtonsFor(protocol, bench, simulated) is { } wiring)
            {
                participant ??= new StopButton();
                buttons = new ResponseButtons(wiring, participant.OnButton, participant.Fail);
            }

            var device = rig?.Stimulator.Capabilities ?? bench.Stimulator.DataSheet;
            plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, device);
            light = plan.IsApproved ? OpenLight() : null;
            foreach (var step in plan.Steps.OfType<PlannedLight>())
            {
                light?.Check(step.Program);
            }

            store = RunStore.Open(folder);
        }
        catch
        {
            CloseDevices();
            throw;
        }
    }

    public required StateStore States { get; init; }

    /// <summary>Null to name the run when it begins.</summary>
    public string? RunId { get; init; }

    public RunWatcher Watcher { get; init; } = new();

    /// <summary>Null if nobody is asked anything, and the bench has no stop button.</summary>
    public Responder? Participant => participant;

    public Resumption? Resumption { get; init; }

    /// <summary>Of a virtual bench, in times real time. Null for as fast as it goes.</summary>
    public double? Speed { get; init; }

    /// <summary>Connects the stimulator, which leaves its outputs off. Null for light alone, which needs none.</summary>
    public static Rig? Connect(Protocol protocol, Bench bench, int seed) => protocol.UsesCurrent ? bench.Open(seed) : null;

    /// <summary>
    /// The bench's buttons that a run listens to; null for none. A real bench's stop button works in every run, whoever answers.
    /// </summary>
    public static ButtonWiring? ButtonsFor(Protocol protocol, Bench bench, bool benchIsSimulated)
    {
        if (protocol.Participant.Responses == Responses.Buttons && protocol.AsksPerson(benchIsSimulated))
        {
            return bench.Buttons;
        }

        if (benchIsSimulated || bench.Buttons is not { } wiring || !wiring.Pins.ContainsKey(ResponseButton.Stop))
        {
            return null;
        }

        return wiring with { Pins = wiring.Pins.Where(pin => pin.Key == ResponseButton.Stop).ToImmutableDictionary() };
    }

    /// <param name="onProgress">Gets the step that is playing and the share of the bench time that has passed.</param>
    public RunRecord Play(TimeProvider calendar, Action<int, double> onProgress, CancellationToken cancel)
    {
        rig?.Clock.Speed = Speed;
        light?.Clock.Speed = Speed;
        return new ProtocolRun(protocol, plan, bench, rig, store, calendar)
        {
            States = States,
            Light = light,
            RunId = RunId,
            Watcher = Watcher,
            Participant = Participant,
            Resumption = Resumption,
        }.Execute(seed, onProgress, cancel);
    }

    /// <summary>The run has happened by now, so a report that cannot be written must not hide its verdict.</summary>
    public RunRecord Report(RunRecord run, Action<string> complain)
    {
        try
        {
            if (Thresholds.FileOf(run, protocol.Participant, bench.Array) is { } measured)
            {
                run = run with
                {
                    ParticipantFile = OutputFolder.Write(Path.Combine(folder, run.RunId), ThresholdFile.Name, measured.Write),
                };
            }

            run = run with { Report = RunReport.Write(run, store, Path.Combine(folder, run.RunId)) };
            store.Update(run);
            if (run.Steps.Any(step => step.Test is not null))
            {
                JUnitExport.Write(run, Path.Combine(folder, run.RunId));
                FilmExport.Write(run, Path.Combine(folder, run.RunId));
            }
        }
        catch (Exception failure)
        {
            complain($"error: the report of run {run.RunId} cannot be saved: {failure.Message}");
        }

        return run;
    }

    public void Dispose()
    {
        try
        {
            store.Dispose();
        }
        finally
        {
            CloseDevices();
        }
    }

    /// <summary>Each is closed even if another fails to, and the light first.</summary>
    private void CloseDevices()
    {
        using (participant)
        using (buttons)
        {
            light?.Dispose();
        }
    }

    private LightRig? OpenLight()
    {
        if (protocol.Light?.Setup is not { } setup)
        {
            return null;
        }

        // One record cannot be both real and simulated, and a board has one owner.
        bool bothRealOrSimulated = rig?.IsSimulated == (setup.Place is null);
        bool samePlace = setup.Place is not null && setup.Place == bench.Stimulator.Place;
        if (rig is not null && (!bothRealOrSimulated || samePlace))
        {
            throw new Location(protocol.File.Path).Error(
                "current and light can share a protocol only on two devices that are both real or both simulated; split it in two"
            );
        }

        return setup.Connect(seed, rig);
    }

    /// <summary>For a run in which nobody is asked anything.</summary>
    private sealed class StopButton : Responder
    {
        public override string Name => "buttons";

        protected override void Tell(Cue cue) { }
    }
}

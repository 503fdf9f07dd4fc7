using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Library;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.Controller;

/// <summary>
/// A bench's devices, electrodes and limits, on which a program checks and runs protocols. It holds no device open: each
/// run connects, and disconnects when it ends. It shares latched trips and totals with the command line and the service.
/// </summary>
public sealed class LabBench
{
    private readonly Bench bench;

    private LabBench(Bench bench) => this.bench = bench;

    /// <summary>The built-in simulation: a virtual stimulator on an Argus I array, and a virtual projector.</summary>
    public static LabBench Virtual
    {
        get
        {
            using var culture = new InvariantCulture();
            return new(BenchReader.Default);
        }
    }

    /// <summary>As its file gives it.</summary>
    public string Name => bench.Name;

    /// <summary>Where trips and totals are kept. Tests give each bench a folder of its own.</summary>
    internal string StateFolder { get; set; } = Store.StateFolder.Usual;

    /// <summary>Reads a bench file. Later changes to the file have no effect on the result.</summary>
    /// <param name="path">Of the file.</param>
    /// <param name="own">Drivers for the devices that the file calls <c>own</c>.</param>
    /// <exception cref="InputException">The file is not valid, or it and <paramref name="own"/> do not match.</exception>
    public static LabBench Load(string path, OwnDevices? own = null) => Read(Document.Load(path), own);

    /// <summary>Reads the text of a bench file. Paths in it are relative to the current folder.</summary>
    /// <inheritdoc cref="Load"/>
    public static LabBench Parse(string yaml, OwnDevices? own = null) => Read(Document.Parse("bench", yaml), own);

    /// <summary>Makes a bench from objects, lists and dictionaries that have the keys and values of a bench file.</summary>
    /// <inheritdoc cref="Load"/>
    public static LabBench Build(object keys, OwnDevices? own = null) => Read(Document.Build("bench", keys), own);

    /// <summary>Puts every step to Safety, on the devices' data sheets. It connects nothing, and writes nothing.</summary>
    /// <exception cref="InputException">The protocol is not valid, or this bench cannot play it.</exception>
    public ProtocolCheck Check(ProtocolFile protocol)
    {
        using var culture = new InvariantCulture();
        var read = ProtocolReader.Read(protocol.File, bench);
        using var states = OpenStates();
        var history = BenchHistory.Find(bench, states);
        var plan = Plan.Make(read.Steps, read.Limits, bench.Array, bench.DataSheet, null, history.Read());
        return new(plan.IsApproved, plan.Steps.Select(step => step.Record)) { LatchedTrip = history.Latched };
    }

    /// <summary>
    /// Checks a protocol, plays it on a thread of its own, and writes its record and report. A refusal, a trip and a stop are
    /// no exceptions: the record's verdict tells of them.
    /// </summary>
    /// <param name="protocol">What to play.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancel">Stops the run, whose verdict is then a fault. The task ends when the outputs are off.</param>
    /// <exception cref="InputException">The protocol is not valid, or this bench cannot play it. Nothing has fired.</exception>
    /// <exception cref="DeviceException">
    /// A device is in use or cannot be connected, or a trip is latched. Nothing has fired.
    /// </exception>
    public Task<RecordedRun> RunAsync(ProtocolFile protocol, RunOptions? options = null, CancellationToken cancel = default) =>
        OnOwnThread(options, run => run.Start(protocol.File, cancel));

    /// <summary>Goes on with an interrupted psychophysics run, from its next trial. This stimulates.</summary>
    /// <param name="runId">Of a run in the options' folder. It keeps its seed and its participant.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancel">Stops the run.</param>
    /// <exception cref="InputException">The run cannot be resumed, or not on this bench. Nothing has fired.</exception>
    /// <exception cref="DeviceException">
    /// A device is in use or cannot be connected, or a trip is latched. Nothing has fired.
    /// </exception>
    public Task<RecordedRun> ResumeAsync(string runId, RunOptions? options = null, CancellationToken cancel = default) =>
        OnOwnThread(options, run => run.Resume(runId, cancel));

    /// <summary>
    /// Clears a latched trip in each real device and in the bench's state. Call it only once the cause is fixed.
    /// </summary>
    /// <returns>The trip that was latched, in words; null if there was none.</returns>
    /// <exception cref="DeviceException">A device is in use, or cannot be connected.</exception>
    public string? ClearFault()
    {
        using var culture = new InvariantCulture();
        using var claim = Claim();
        using var states = OpenStates();
        return BenchMaintenance.ClearFaults(bench, states, store: null).Was;
    }

    /// <summary>Sets the totals of charge and light to zero, for a new eye, sample or array.</summary>
    /// <param name="reason">What is new. It is recorded.</param>
    /// <exception cref="InputException">The reason is empty, or too long.</exception>
    /// <exception cref="DeviceException">A device is in use, or cannot be connected.</exception>
    public void ResetTotals(string reason)
    {
        using var culture = new InvariantCulture();
        using var claim = Claim();
        using var states = OpenStates();
        BenchMaintenance.ResetTotals(bench, states, new Scalar(new Location(nameof(reason)), reason), only: null);
    }

    private static LabBench Read(TextFile file, OwnDevices? own)
    {
        using var culture = new InvariantCulture();
        return new(BenchReader.Read(file, own));
    }

    /// <summary>The task takes no token, since a run that is stopped still has a record to give.</summary>
    private Task<RecordedRun> OnOwnThread(RunOptions? options, Func<LibraryRun, RecordedRun> play)
    {
        using var culture = new InvariantCulture();
        var run = new LibraryRun(bench, options ?? new(), OpenStates);
        RecordedRun Play()
        {
            using var claim = Claim();
            return play(run);
        }

        return Task.Factory.StartNew(Play, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private DeviceClaim Claim() => new(StateFolder, bench.Own?.RealDevices ?? []);

    private StateStore OpenStates() => new(StateFolder, TimeProvider.System);
}

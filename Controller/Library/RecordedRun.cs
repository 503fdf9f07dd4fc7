using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Library;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Controller;

/// <summary>The record of a run.</summary>
public sealed class RecordedRun
{
    internal RecordedRun(RunRecord record)
    {
        Record = record;
        Steps = [.. record.Steps.Select(step => new RecordedStep(step))];
        Preflight = [.. record.Preflight.Select(step => new RecordedStep(step))];
    }

    /// <summary>Names the run in its folder, for <see cref="Load"/> and for <c>retinahil runs</c>.</summary>
    public string RunId => Record.RunId;

    /// <summary>Of the whole run. Look at <see cref="NotMeasured"/> before you rely on a pass.</summary>
    public Verdict Verdict => Record.Verdict;

    /// <summary>Why it did not pass; null if it did.</summary>
    public string? Message => Record.Message;

    /// <summary>Why the interlock ended the run; null if it did not. A stop is a fault with no trip.</summary>
    public Trip? Trip => Preflight.Concat(Steps).Select(step => step.Trip).LastOrDefault(trip => trip is not null);

    /// <summary>How many measurements could not be made. A pass says nothing about these.</summary>
    public int NotMeasured => Record.NotMeasured;

    /// <summary>True if the bench was simulated or emulated.</summary>
    public bool IsSimulated => Record.Simulated;

    /// <summary>True if a model gave the answers, and not a person.</summary>
    public bool IsObserverSimulated => Record.SimulatedObserver;

    /// <summary>Repeats the virtual bench's noise and the order of trials, as <see cref="RunOptions.Seed"/>.</summary>
    public int Seed => Record.Seed;

    /// <summary>When it first began, even if it was resumed later.</summary>
    public DateTimeOffset Started => Record.Started;

    /// <summary>Null if it is still going, or its process died.</summary>
    public DateTimeOffset? Finished => Record.Finished;

    /// <summary>The HTML report; null if it could not be written.</summary>
    public string? ReportPath => Record.Report;

    /// <summary>The protocol's steps in order, with its sweeps and repeats written out.</summary>
    public IReadOnlyList<RecordedStep> Steps { get; }

    /// <summary>The test pulses that measured each electrode before the first step.</summary>
    public IReadOnlyList<RecordedStep> Preflight { get; }

    internal RunRecord Record { get; }

    /// <summary>Reads a stored run, whether a program, the command line or the service made it.</summary>
    /// <param name="folder">The run's <see cref="RunOptions.Folder"/> or <c>--out</c>.</param>
    /// <param name="runId">Its whole id.</param>
    /// <exception cref="InputException">The folder has no such run.</exception>
    public static RecordedRun Load(string folder, string runId)
    {
        using var culture = new InvariantCulture();
        using var store = RunStore.OpenExisting(folder);
        return store is not null && store.Has(runId)
            ? new(store.Load(runId))
            : throw new Location(folder).Error($"there is no run {Spelling.Quote(runId)} here");
    }

    /// <summary>The whole record, as <c>retinahil run --json</c> prints it.</summary>
    public string ToJson()
    {
        using var culture = new InvariantCulture();
        return JsonSerializer.Serialize(Record, Json.Indented);
    }
}

using System.Runtime.ExceptionServices;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge.Listening;

namespace RetinaHil.Controller.Library;

/// <summary>One run for a program, through the same <see cref="RunSession"/> as the command line's and the service's.</summary>
internal sealed class LibraryRun(Bench bench, RunOptions options, Func<StateStore> openStates)
{
    /// <summary>A virtual bench polls many thousand times a second, and nobody needs to hear of each.</summary>
    private const double LeastProgress = 0.001;

    /// <summary>Fixed now, since the program may change its current folder during the run.</summary>
    private readonly string folder = Path.GetFullPath(options.Folder);
    private RunProgress reported;
    private ExceptionDispatchInfo? progressFailure;

    public RecordedRun Start(TextFile file, CancellationToken cancel)
    {
        if (options.Seed < 0)
        {
            throw new Location(nameof(RunOptions.Seed)).Error("this cannot be negative");
        }

        var participant = ImmutableDictionary<string, string>.Empty;
        if (options.Participant is { } code)
        {
            participant = participant.Add("code", code);
        }

        if (options.Responder is not null)
        {
            participant = participant.Add("responses", Json.Word(Responses.Own));
        }

        var protocol = ProtocolReader.Read(file, bench, participant);
        return Play(protocol, options.Seed ?? protocol.UsualSeed(bench), resumption: null, cancel);
    }

    public RecordedRun Resume(string runId, CancellationToken cancel)
    {
        var resumption = new Resumption(RecordedRun.Load(folder, runId).Record);
        var protocol = resumption.Read(bench);
        if (options.Participant is { } code && code != protocol.Participant.Code)
        {
            throw new Location(nameof(RunOptions.Participant)).Error($"run {runId} was begun with another participant");
        }

        if (options.Responder is not null && !protocol.AsksPerson(resumption.Earlier.Simulated))
        {
            throw new Location(nameof(RunOptions.Responder)).Error($"run {runId} was begun with the simulated observer");
        }

        return Play(protocol, resumption.Earlier.Seed, resumption, cancel);
    }

    private RecordedRun Play(Protocol protocol, int seed, Resumption? resumption, CancellationToken cancel)
    {
        foreach (string warning in new[] { bench.File.Warning, protocol.File.Warning }.OfType<string>().Concat(bench.Warnings))
        {
            options.OnMessage($"warning: {warning}");
        }

        var rig = RunSession.Connect(protocol, bench, seed);
        using var closeRig = new Closing(rig, options.OnMessage);
        (rig?.Stimulator as UncommandedStimulator)?.OnReady = options.OnMessage;
        using var states = openStates();
        var session = new RunSession(protocol, bench, rig, seed, folder, OpenResponder)
        {
            States = states,
            Resumption = resumption,
        };
        using var closeSession = new Closing(session, options.OnMessage);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        void OnProgress(int step, double share) => Report(new(step, protocol.Steps.Length, Math.Clamp(share, 0, 1)), stop);
        var run = session.Report(session.Play(TimeProvider.System, OnProgress, stop.Token), options.OnMessage);
        progressFailure?.Throw();
        return new(run);
    }

    private Responder? OpenResponder(bool asksPerson)
    {
        var at = new Location(nameof(RunOptions.Responder));
        var responder = options.Responder?.Invoke();
        if (responder is null)
        {
            return asksPerson ? throw at.Error("the protocol asks a person, so this must be given") : null;
        }

        if (string.IsNullOrWhiteSpace(responder.Name))
        {
            responder.Dispose();
            throw at.Error("the responder needs a Name, for the record");
        }

        return responder;
    }

    private void Report(RunProgress progress, CancellationTokenSource stop)
    {
        bool hasEnded = progress.Share == 1 && reported.Share < 1;
        bool isNews = progress.Step != reported.Step || progress.Share >= reported.Share + LeastProgress || hasEnded;
        if (!isNews || progressFailure is not null)
        {
            return;
        }

        try
        {
            reported = progress;
            options.Progress?.Report(progress);
        }
        catch (Exception failure)
        {
            progressFailure = ExceptionDispatchInfo.Capture(failure);
            stop.Cancel();
        }
    }

    /// <summary>
    /// Disposes what holds a lab's own code, and only warns if that throws. An exception would hide the record, and tell the
    /// caller that nothing has fired.
    /// </summary>
    private sealed class Closing(IDisposable? open, Action<string> warn) : IDisposable
    {
        public void Dispose()
        {
            try
            {
                open?.Dispose();
            }
            catch (Exception failure)
            {
                warn($"warning: a device or the responder could not be closed: {failure.Message}");
            }
        }
    }
}

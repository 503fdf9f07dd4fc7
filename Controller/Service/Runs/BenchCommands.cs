using System.Net;
using System.Security.Cryptography;
using System.Text;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Controller.Workflows.Runs;

namespace RetinaHil.Controller.Service.Runs;

internal sealed record Forecast(ImmutableArray<ForecastStep> Steps, int TotalSteps);

internal sealed record ForecastStep(int Step, string Name, PredictionRecord[] Predictions);

/// <summary>The commands that HTTP and MQTT share. The caller's rights have already been checked.</summary>
internal sealed class BenchCommands(ServiceOptions options, BenchQueue queue, Ledger ledger, StateStore states, SharedLatch latch)
    : IDisposable
{
    public const int MostPredictedSteps = 200,
        LongestKey = 200;

    private static readonly TimeSpan UsualArm = TimeSpan.FromMinutes(10);

    /// <summary>Two queues, so that a viewer's checks do not delay an operator's run.</summary>
    private readonly WorkQueue queryQueue = new(),
        commandQueue = new();

    /// <summary>
    /// The path assumed for a submitted protocol, so that the files it names are looked up in the output folder.
    /// </summary>
    private string ProtocolPath => Path.Combine(options.Folder, "request.yaml");

    public static string ReadKey(Node node) =>
        node.Text() is { Length: > 0 and <= LongestKey } key ? key : throw node.Error($"this needs 1 to {LongestKey} characters");

    /// <param name="length">How long to stay armed. Null for the default.</param>
    /// <param name="stopsBefore">The value of <see cref="BenchQueue.Stops"/> when the request arrived.</param>
    public Status Arm(Node? length, long stopsBefore)
    {
        double? us = length?.Within(Dimension.Time, 1e6, 8 * 3600e6, "1 s to 8 h");
        latch.Update();
        queue.Arm(us is null ? UsualArm : TimeSpan.FromMicroseconds(us.Value), stopsBefore);
        return queue.Status;
    }

    public Task<Status> ClearFault(CancellationToken cancel) =>
        commandQueue.Run(
            () =>
            {
                latch.Clear();
                return queue.Status;
            },
            cancel
        );

    public TotalsRecord Totals() => BenchHistory.Find(options.Bench, states).Totals;

    /// <summary>No run can be submitted during the reset, because both use the same work queue.</summary>
    public Task<TotalsRecord> ResetTotals(Mapping keys, CancellationToken cancel) =>
        commandQueue.Run(
            () =>
            {
                if (queue.Status is not { Run: null, Queue: [] })
                {
                    throw RequestException.Conflict("Runs are playing or waiting. Reset the totals when they have ended.");
                }

                BenchMaintenance.ResetTotals(options.Bench, states, keys.Required("reason"), keys["only"]);
                return Totals();
            },
            cancel
        );

    public Task<CheckResult> Check(byte[] text, CancellationToken cancel) =>
        queryQueue.Run(() => InSandbox(bench => Check(Read(text, bench)), cancel), cancel);

    public Task<Forecast> Predict(byte[] text, CancellationToken cancel) =>
        queryQueue.Run(() => InSandbox(bench => Predict(Read(text, bench)), cancel), cancel);

    /// <summary>Queues a protocol. One that Safety refuses is queued too, so that the refusal gets a record.</summary>
    /// <param name="key">
    /// An idempotency key. If the same request comes again with it, nothing is queued and the first run's id is returned.
    /// </param>
    /// <param name="stopsBefore">The value of <see cref="BenchQueue.Stops"/> when the request arrived.</param>
    public Task<Receipt> Submit(byte[] text, Node? seedNode, string? key, long stopsBefore, CancellationToken cancel)
    {
        int? seed = seedNode?.Count(0, int.MaxValue);
        Submission Prepare(Bench bench)
        {
            var protocol = Read(text, bench);
            EnsurePlayable(protocol);
            string runId = ProtocolRun.NewId(options.Time.GetUtcNow());
            return new(runId, protocol.Name, protocol.Steps.Length, protocol.File, seed ?? protocol.UsualSeed(options.Bench));
        }

        byte[] request = [.. Encoding.UTF8.GetBytes($"{seed}\n"), .. text];
        return commandQueue.Run(() => Accept(Prepare, key, DigestOf(request), stopsBefore, cancel), cancel);
    }

    /// <summary>
    /// Queues the rest of a stored run. It uses the service's bench, even if the run began with another bench file. Where the
    /// two benches' limits differ, the stricter one applies.
    /// </summary>
    public Task<Receipt> Resume(string runId, string? key, long stopsBefore, CancellationToken cancel)
    {
        Submission Prepare(Bench bench)
        {
            if (queue.Find(runId) is not null)
            {
                throw RequestException.Conflict("The run has not ended.");
            }

            using var store = RunStore.Open(options.Folder);
            var earlier = store.Has(runId) ? store.Load(runId) : throw RequestException.NoRun(runId);
            var resumption = new Resumption(earlier);
            var run = new Submission(runId, earlier.Protocol.Name, earlier.Steps.Length, resumption.ProtocolFile, earlier.Seed)
            {
                Resumption = resumption,
            };
            EnsurePlayable(run.Read(bench));
            return run;
        }

        return commandQueue.Run(() => Accept(Prepare, key, $"resume {runId}", stopsBefore, cancel), cancel);
    }

    public void Dispose()
    {
        queryQueue.Dispose();
        commandQueue.Dispose();
    }

    private static string DigestOf(byte[] request) => Convert.ToHexStringLower(SHA256.HashData(request));

    private static Forecast Predict(Protocol protocol) =>
        new(
            [
                .. protocol
                    .Steps.Take(MostPredictedSteps)
                    .Select((step, index) => new ForecastStep(index + 1, step.Name, PredictionsOf(step, protocol.Perception))),
            ],
            protocol.Steps.Length
        );

    private static PredictionRecord[] PredictionsOf(Step step, Perception perception) =>
        [
            .. ((step as StimulusStep)?.Stimulus.Sources ?? []).Select(train =>
                StimulusReader.Locate(step.Source, () => Prediction.Make(train, null, perception))
            ),
        ];

    private Receipt Accept(
        Func<Bench, Submission> prepare,
        string? key,
        string digest,
        long stopsBefore,
        CancellationToken cancel
    )
    {
        if (key is not null && ledger.FindByKey(key) is { } earlier)
        {
            var (runId, known) = earlier;
            return known == digest
                ? new(runId, queue.Find(runId)?.State ?? RunState.Ended, Repeated: true)
                : throw RequestException.Conflict($"This key was used for another request, which became run {runId}.");
        }

        latch.Update();
        queue.EnsureRoom(stopsBefore);
        var run = InSandbox(prepare, cancel) with { Key = key, Digest = digest };
        cancel.ThrowIfCancellationRequested();
        queue.EnsureRoom(stopsBefore);
        ledger.Open(run);
        queue.Add(run, stopsBefore);
        return new(run.RunId, RunState.Queued, Repeated: false);
    }

    private CheckResult Check(Protocol protocol)
    {
        var plan = PlanOf(protocol, BenchHistory.Find(options.Bench, states).Read());
        var result = Uploads.AddTo(
            CheckResult.Of([.. plan.Steps.Select(step => step.Record)], options.Bench.Name, protocol.Limits.Profile),
            plan
        );
        var forecast = Predict(protocol).Steps;
        return result with
        {
            Steps =
            [
                .. result.Steps.Select((step, i) => step with { Predictions = forecast.ElementAtOrDefault(i)?.Predictions }),
            ],
        };
    }

    /// <summary>Reports at once whatever would prevent the run from starting later.</summary>
    private void EnsurePlayable(Protocol protocol)
    {
        PlanOf(protocol, null);
        using var someone = new RemoteParticipant(options.Time).Join(isAsked: true);
        ParticipantCheck.Ensure(protocol, queue.IsSimulated, someone);
        if (protocol.Participant.Responses == Responses.Buttons && options.Bench.Buttons is null)
        {
            throw new Location(protocol.File.Path).Error(
                "answers from buttons need their pins under 'buttons' in the bench file"
            );
        }
    }

    private Protocol Read(byte[] text, Bench bench) => ProtocolReader.Read(TextFile.Decode(ProtocolPath, text), bench);

    private Plan PlanOf(Protocol protocol, History? history) =>
        Plan.Make(protocol.Steps, protocol.Limits, options.Bench.Array, options.Bench.DataSheet, null, history);

    private T InSandbox<T>(Func<Bench, T> work, CancellationToken cancel)
    {
        var bench = options.Bench.Tightened();
        using var timeUp = new CancellationTokenSource(options.ReviewTime);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, timeUp.Token);
        using var sandbox = options.OpenSandbox(either.Token);
        try
        {
            return work(bench);
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new RequestException(
                HttpStatusCode.RequestEntityTooLarge,
                $"Checking this protocol takes more than {options.ReviewTime.TotalSeconds} s. Split it, or run it from the command line."
            );
        }
        catch (InputException bad)
        {
            string detail = bad.Message.Replace(options.Folder + Path.DirectorySeparatorChar, "", StringComparison.Ordinal);
            throw new RequestException(HttpStatusCode.BadRequest, detail)
            {
                Line = bad.At.Source == ProtocolPath ? bad.At.Line : null,
            };
        }
    }
}

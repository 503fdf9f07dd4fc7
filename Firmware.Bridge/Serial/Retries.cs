using Polly;
using Polly.Retry;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Serial;

internal static class Retries
{
    private static readonly ResiliencePropertyKey<BenchClock> Clock = new("clock");

    /// <summary>The pause is taken on the bench's clock, which may be virtual, and so not by Polly.</summary>
    private static readonly ResiliencePipeline Pipeline = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                MaxRetryAttempts = 2,
                Delay = TimeSpan.Zero,
                ShouldHandle = new PredicateBuilder().Handle<DeviceException>(failure => !failure.NeedsOperator),
                OnRetry = retry =>
                {
                    DeviceLog.Current.Retrying(retry.AttemptNumber + 1, retry.Outcome.Exception?.Message);
                    retry.Context.Properties.GetValue(Clock, null!).Wait(TimeSpan.FromMilliseconds(100 << retry.AttemptNumber));
                    return default;
                },
            }
        )
        .Build();

    /// <summary>Runs every step, whatever becomes of those before it, and throws the worst failure. For a stop.</summary>
    public static void All(params IEnumerable<Action> steps)
    {
        DeviceException? worst = null;
        foreach (var step in steps)
        {
            try
            {
                step();
            }
            catch (DeviceException failure)
            {
                worst = DeviceException.Worse(worst, failure);
            }
        }

        if (worst is not null)
        {
            throw worst;
        }
    }

    /// <summary>
    /// Three tries at connecting, or at a command that does the same however often it arrives. Never for a fire.
    /// </summary>
    public static T Idempotent<T>(BenchClock clock, Func<T> attempt)
    {
        var context = ResilienceContextPool.Shared.Get();
        context.Properties.Set(Clock, clock);
        DeviceException? worst = null;
        T Attempt(ResilienceContext _)
        {
            try
            {
                return attempt();
            }
            catch (DeviceException failure)
            {
                throw worst = DeviceException.Worse(worst, failure);
            }
        }

        try
        {
            return Pipeline.Execute(Attempt, context);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }
}

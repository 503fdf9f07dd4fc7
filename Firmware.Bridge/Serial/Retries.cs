using Polly;
using Polly.Retry;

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
                    retry.Context.Properties.GetValue(Clock, null!).Wait(TimeSpan.FromMilliseconds(100 << retry.AttemptNumber));
                    return default;
                },
            }
        )
        .Build();

    /// <summary>
    /// Three tries at connecting, or at a command that does the same however often it arrives. Never for a fire.
    /// </summary>
    public static T Idempotent<T>(BenchClock clock, Func<T> attempt)
    {
        var context = ResilienceContextPool.Shared.Get();
        context.Properties.Set(Clock, clock);
        try
        {
            return Pipeline.Execute(_ => attempt(), context);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }
}

using System.Threading.RateLimiting;
using RetinaHil.Controller.Service;

namespace RetinaHil.HilTests.Service;

/// <summary>A real token bucket that the real clock never refills. It is full again after one period of the given clock.</summary>
internal sealed class HandRateLimiter(TokenBucketRateLimiterOptions options, TimeProvider time) : RateLimiter
{
    private readonly Lock turn = new();
    private TokenBucketRateLimiter bucket = new(options);
    private long filled = time.GetTimestamp();

    public override TimeSpan? IdleDuration => null;

    /// <summary>Puts a service and its rate limits on the clock.</summary>
    public static Func<ServiceOptions, ServiceOptions> On(HandClock clock) =>
        service => service with { Time = clock, NewRateLimiter = options => new HandRateLimiter(options, clock) };

    public override RateLimiterStatistics? GetStatistics() => null;

    protected override RateLimitLease AttemptAcquireCore(int permitCount)
    {
        lock (turn)
        {
            if (time.GetElapsedTime(filled) >= options.ReplenishmentPeriod)
            {
                (bucket, filled) = (new(options), time.GetTimestamp());
            }

            return bucket.AttemptAcquire(permitCount);
        }
    }

    protected override ValueTask<RateLimitLease> AcquireAsyncCore(int permitCount, CancellationToken cancellationToken) =>
        throw new NotSupportedException();
}

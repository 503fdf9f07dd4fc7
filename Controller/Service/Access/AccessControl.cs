using System.Threading.RateLimiting;

namespace RetinaHil.Controller.Service.Access;

/// <summary>Checks a caller's role and request rate. Each role has its own rate limit, so none can use up another's.</summary>
/// <param name="newLimiter">Makes the limiter of one role's reads, or of its writes.</param>
internal sealed class AccessControl(Tokens tokens, Func<TokenBucketRateLimiterOptions, RateLimiter> newLimiter) : IDisposable
{
    public const int ReadsPerSecond = 200,
        WritesPerSecond = 20,
        BurstSeconds = 5;

    private readonly PartitionedRateLimiter<Traffic> limiter = PartitionedRateLimiter.Create((Traffic traffic) =>
        RateLimitPartition.Get(traffic, _ => newLimiter(Bucket(traffic.IsRead ? ReadsPerSecond : WritesPerSecond)))
    );

    public Tokens Tokens => tokens;

    /// <summary>A stop never goes through the rate limiter.</summary>
    /// <param name="role">Null for no token, or a wrong one.</param>
    /// <exception cref="RequestException">401, 403 or 429.</exception>
    public Role Admit(Role? role, Right right, bool isRead)
    {
        var known = Rights.Demand(role, right);
        if (right == Right.Stop)
        {
            return known;
        }

        using var lease = limiter.AttemptAcquire(new(known, isRead));
        return lease.IsAcquired ? known : throw RequestException.Busy("There are too many requests. Try again in a second.");
    }

    public void Dispose() => limiter.Dispose();

    /// <summary>It needs no timer of its own, because the partitioned limiter refills all its buckets.</summary>
    private static TokenBucketRateLimiterOptions Bucket(int perSecond) =>
        new()
        {
            TokenLimit = perSecond * BurstSeconds,
            TokensPerPeriod = perSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
            AutoReplenishment = false,
        };

    private readonly record struct Traffic(Role Role, bool IsRead);
}

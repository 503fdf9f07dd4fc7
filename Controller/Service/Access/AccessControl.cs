namespace RetinaHil.Controller.Service.Access;

/// <summary>Lets a caller in by role and by rate. Each role has its own allowance, so that none can use up another's.</summary>
internal sealed class AccessControl(Tokens tokens, TimeProvider time)
{
    public const int ReadsPerSecond = 200,
        WritesPerSecond = 20,
        BurstSeconds = 5;

    private readonly Dictionary<(Role, bool), (double Left, long At)> allowances = [];

    public Tokens Tokens => tokens;

    /// <param name="role">Null for no token, or a wrong one.</param>
    /// <exception cref="RequestException">401, 403 or 429.</exception>
    public Role Admit(Role? role, Right right, bool isRead)
    {
        var known = Rights.Demand(role, right);
        return right == Right.Stop || Spend(known, isRead)
            ? known
            : throw RequestException.Busy("There are too many requests. Try again in a second.");
    }

    private bool Spend(Role role, bool isRead)
    {
        double rate = isRead ? ReadsPerSecond : WritesPerSecond;
        lock (allowances)
        {
            long now = time.GetTimestamp();
            var (left, at) = allowances.GetValueOrDefault((role, isRead), (rate * BurstSeconds, now));
            left = Math.Min(rate * BurstSeconds, left + rate * time.GetElapsedTime(at, now).TotalSeconds);
            allowances[(role, isRead)] = (left >= 1 ? left - 1 : left, now);
            return left >= 1;
        }
    }
}

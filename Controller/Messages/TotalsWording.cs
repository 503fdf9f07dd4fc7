using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>A bench's totals in words, the same on the screen and on a page.</summary>
internal static class TotalsWording
{
    private const int ShownResets = 5;

    public static string Pulses(ElectrodeTotalsRecord totals) =>
        totals.UnconfirmedPulses > 0 ? $"{totals.Pulses} ({totals.UnconfirmedPulses} unconfirmed)" : $"{totals.Pulses}";

    public static string Charge(ElectrodeTotalsRecord totals) =>
        totals.ChargeUc < 1000 ? Amount(totals.ChargeUc, "uC") : Amount(totals.ChargeUc / 1000, "mC");

    public static IEnumerable<string> Notes(TotalsRecord totals)
    {
        if (totals.LightJCm2 is { } light)
        {
            yield return $"Light on the brightest spot in the last 10,000 s: {Amount(light, "J/cm2", 3)}.";
        }

        foreach (var reset in totals.Resets.TakeLast(ShownResets))
        {
            yield return $"Total {Words(reset.Kind)} was reset on {reset.At.UtcDateTime:yyyy-MM-dd HH:mm} UTC by {reset.User}: "
                + $"{reset.Reason.TrimEnd('.')}.";
        }
    }
}

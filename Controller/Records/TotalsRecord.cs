namespace RetinaHil.Controller.Records;

internal enum TotalsKind
{
    Charge,
    Light,
}

/// <summary>The charge and light that a bench has delivered in all runs since its totals were last reset.</summary>
/// <param name="LightJCm2">
/// The radiant exposure of the brightest spot in the last 10,000 s. Null if these totals include no light source.
/// </param>
/// <param name="Resets">Oldest first. A run's record has only the last of each kind.</param>
internal sealed record TotalsRecord(
    ImmutableArray<ElectrodeTotalsRecord> Electrodes,
    double? LightJCm2,
    ImmutableArray<ResetRecord> Resets
);

/// <param name="ChargeUc">The programmed charge of one polarity.</param>
/// <param name="UnconfirmedPulses">The number of pulses that the device did not confirm, and may not have delivered.</param>
internal sealed record ElectrodeTotalsRecord(string Electrode, long Pulses, double ChargeUc, long UnconfirmedPulses);

/// <summary>An operator's statement that the eye, sample or array is new, with the totals just before the reset.</summary>
/// <param name="User">The account that the program ran under.</param>
internal sealed record ResetRecord(
    DateTimeOffset At,
    TotalsKind Kind,
    string User,
    string Reason,
    ImmutableArray<ElectrodeTotalsRecord> Electrodes,
    double LightJCm2
);

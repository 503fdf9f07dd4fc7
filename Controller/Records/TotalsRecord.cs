namespace RetinaHil.Controller.Records;

internal enum TotalsKind
{
    Charge,
    Light,
}

/// <summary>What a bench has given, over all its runs since its totals were last reset.</summary>
/// <param name="LightJCm2">On the brightest spot, in the last 10,000 s. Null if no light source was asked.</param>
/// <param name="Resets">Oldest first. A run's record has only the last of each kind.</param>
internal sealed record TotalsRecord(
    ImmutableArray<ElectrodeTotalsRecord> Electrodes,
    double? LightJCm2,
    ImmutableArray<ResetRecord> Resets
);

/// <param name="ChargeUc">Of one polarity, as programmed.</param>
/// <param name="UnconfirmedPulses">How many of the pulses the device did not count, and may not have played.</param>
internal sealed record ElectrodeTotalsRecord(string Electrode, long Pulses, double ChargeUc, long UnconfirmedPulses);

/// <summary>An operator's word that the eye, sample or array is new, with the totals as they then stood.</summary>
/// <param name="User">The account that the program ran under.</param>
internal sealed record ResetRecord(
    DateTimeOffset At,
    TotalsKind Kind,
    string User,
    string Reason,
    ImmutableArray<ElectrodeTotalsRecord> Electrodes,
    double LightJCm2
);

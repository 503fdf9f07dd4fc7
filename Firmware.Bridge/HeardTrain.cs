using RetinaHil.Safety.Rules;

namespace RetinaHil.Firmware.Bridge.Listening;

/// <summary>What a record showed of a train that nobody here commanded, beyond its single pulses.</summary>
/// <param name="Findings">The safety rules, on what was measured.</param>
/// <param name="Pulses">The whole pulses in the record.</param>
/// <param name="DuePulses">How many the stimulus would have put there.</param>
/// <param name="IsWhole">True if the record reaches past where the train should end.</param>
/// <param name="Misshapen">How many have other phases, or another order of them, than the stimulus.</param>
public sealed record HeardTrain(ImmutableArray<Finding> Findings, long Pulses, long DuePulses, bool IsWhole, long Misshapen)
{
    /// <summary>Why a baseline that moves leaves balance or net DC undecided. Empty if it does not.</summary>
    public ImmutableArray<string> BaselineObjections { get; init; } = [];
}

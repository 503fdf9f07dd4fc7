namespace RetinaHil.Models.Programs;

/// <summary>What one stimulator can play. The compiler and the safety rules both work from this.</summary>
public sealed record StimulatorCapabilities
{
    /// <summary>Model and serial number. An approval holds for this device alone.</summary>
    public required string Identity { get; init; }

    public required double TickUs { get; init; }

    /// <summary>The current of one DAC code.</summary>
    public required double CurrentStepUa { get; init; }

    public required int MaxCode { get; init; }

    public required double ComplianceV { get; init; }

    public required int Channels { get; init; }

    /// <summary>How many channels one program may use.</summary>
    public required int MaxTracks { get; init; }

    /// <summary>How many channels may carry a pulse at the same instant.</summary>
    public required int MaxSimultaneous { get; init; }

    public required int MaxSegments { get; init; }

    public required int MinSegmentTicks { get; init; }

    public double MaxCurrentUa => MaxCode * CurrentStepUa;
}

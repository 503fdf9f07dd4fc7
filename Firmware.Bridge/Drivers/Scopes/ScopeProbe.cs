using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>A family of oscilloscopes that has a driver.</summary>
public enum ScopeKind
{
    /// <summary>Rigol's DS1000Z series.</summary>
    RigolDs1000Z,

    /// <summary>Keysight's InfiniiVision series.</summary>
    KeysightInfiniiVision,

    /// <summary>Rigol's 12-bit DHO800, DHO900 and DHO1000 series.</summary>
    RigolDho,
}

/// <summary>One input of a scope.</summary>
/// <param name="Number">As on its front, from 1.</param>
/// <param name="Attenuation">10 for a 10:1 probe.</param>
/// <param name="PerVolt">µA or V for each volt at the probe's tip; negative if it is connected the other way round.</param>
public sealed record ScopeInput(int Number, double Attenuation, double PerVolt)
{
    /// <summary>The largest magnitude to make room for, in µA or V. Null to choose it for each program.</summary>
    public double? Range { get; init; }
}

/// <summary>How a scope is connected to one electrode.</summary>
/// <param name="Channel">The stimulator's channel, from 0.</param>
/// <param name="Current">The input that sees the electrode's current, through a shunt or a current probe.</param>
/// <param name="Voltage">The input that sees the electrode's voltage. Null if there is none.</param>
public sealed record ScopeProbe(int Channel, ScopeInput Current, ScopeInput? Voltage = null)
{
    /// <summary>The resistance of a shunt that the voltage input sees in series with the electrode.</summary>
    public double SeriesOhm { get; init; }

    /// <summary>The most that a current probe or amplifier reads with no current, beyond the scope's own offset.</summary>
    public double MaxOffsetUa { get; init; }

    /// <summary>The input for current, and then the one for voltage if there is one.</summary>
    public IEnumerable<ScopeInput> Inputs => Voltage is null ? [Current] : [Current, Voltage];

    /// <summary>What a stimulator can do with a scope on it.</summary>
    public static StimulatorCapabilities Widen(StimulatorCapabilities device, string scope, IEnumerable<ScopeProbe> probes) =>
        device with
        {
            Scope = scope,
            ReadBack = probes.All(probe => probe.Voltage is not null) ? ReadBack.Waveform : ReadBack.Current,
        };
}

using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <param name="Expect">The line that must come back; null if the device says nothing.</param>
public sealed record TextCommand(TextTemplate Send, TextTemplate? Expect = null);

/// <summary>A user's description of a stimulator that takes lines of text on a serial port.</summary>
/// <param name="Set">Describe one train to the device, and start nothing.</param>
/// <param name="Start">Plays that train once. It is never sent again.</param>
/// <param name="Stop">End the output from any state. They may be sent again.</param>
public sealed record CustomDevice(
    StimulatorCapabilities Capabilities,
    int Baud,
    ImmutableArray<TextCommand> Set,
    TextCommand Start,
    ImmutableArray<TextCommand> Stop
)
{
    /// <summary>Sent on connecting, before the first stop: to make sure what it is, and to put it in its mode.</summary>
    public ImmutableArray<TextCommand> Connect { get; init; } = [];

    /// <summary>The line that it sends when a train has ended, if it does.</summary>
    public TextTemplate? Done { get; init; }

    /// <summary>Lines that report a fault, whenever they come.</summary>
    public ImmutableArray<TextTemplate> Errors { get; init; } = [];

    public string LineEnd { get; init; } = "\n";

    public bool Dtr { get; init; } = true;

    public int FirstChannel { get; init; } = 1;

    public TimeSpan ReplyTimeout { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>For a board that resets when its port is opened.</summary>
    public TimeSpan BootTime { get; init; }

    /// <summary>True if a stop lets the pulse in flight end.</summary>
    public bool StopsBetweenPulses { get; init; }
}

using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>One line to send to a stimulator, and its answer.</summary>
/// <param name="Send">The line, without its line end.</param>
/// <param name="Expect">The line that must come back; null if the device says nothing.</param>
public sealed record TextCommand(TextTemplate Send, TextTemplate? Expect = null);

/// <summary>A user's description of a stimulator that takes lines of text on a serial port.</summary>
/// <param name="Capabilities">What it can play. Programs are compiled and judged for these figures, so they must be true.</param>
/// <param name="Baud">The rate of its serial port.</param>
/// <param name="Set">The commands that describe one train to the device. They must start nothing.</param>
/// <param name="Start">The command that plays that train once. It is never sent again.</param>
/// <param name="Stop">The commands that end the output from any state. They may be sent again.</param>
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

    /// <summary>Sent after each command; a line feed by default. An answer may end in a line feed or a carriage return.</summary>
    public string LineEnd { get; init; } = "\n";

    /// <summary>Whether to raise the port's DTR line. True by default.</summary>
    public bool Dtr { get; init; } = true;

    /// <summary>The number by which commands name its first channel; 1 by default.</summary>
    public int FirstChannel { get; init; } = 1;

    /// <summary>How long to wait for an expected answer; one second by default.</summary>
    public TimeSpan ReplyTimeout { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>How long to wait before the first command, for a board that resets when its port is opened.</summary>
    public TimeSpan BootTime { get; init; }

    /// <summary>True if a stop lets the pulse in flight end.</summary>
    public bool StopsBetweenPulses { get; init; }
}

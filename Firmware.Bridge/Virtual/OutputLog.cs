using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>What an oscilloscope on every output would see change.</summary>
/// <param name="Line">An electrode's channel, <see cref="Trigger"/> or <see cref="Light"/>.</param>
/// <param name="Value">The DAC's code on a connected electrode, null on a shorted one, and 0 or 1 on the other lines.</param>
internal readonly record struct OutputChange(double Us, int Line, int? Value)
{
    public const int Trigger = -1,
        Light = -2;
}

/// <summary>A device's outputs, for judging it from outside. The virtual device writes each pulse whole as it begins.</summary>
internal sealed class OutputLog
{
    private readonly List<OutputChange> changes = [];

    /// <summary>In order of time on each line.</summary>
    public IReadOnlyList<OutputChange> Changes => changes;

    public void Add(OutputChange change) => changes.Add(change);

    /// <summary>An edge of the trigger and the light. Held outputs do not follow each pulse, so they are left alone.</summary>
    public void Mark(TrackOutputs outputs, double us, int level)
    {
        if (outputs.HasFlag(TrackOutputs.Held))
        {
            return;
        }

        if (outputs.HasFlag(TrackOutputs.Trigger))
        {
            Add(new OutputChange(us, OutputChange.Trigger, level));
        }

        if (outputs.HasFlag(TrackOutputs.Light))
        {
            Add(new OutputChange(us, OutputChange.Light, level));
        }
    }

    /// <summary>The light does not wait for the pulse in flight.</summary>
    public void Darken(double us)
    {
        changes.RemoveAll(change => change.Line == OutputChange.Light && change.Us > us);
        if (changes.FindLast(change => change.Line == OutputChange.Light).Value == 1)
        {
            Add(new OutputChange(us, OutputChange.Light, 0));
        }
    }
}

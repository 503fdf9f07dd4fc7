namespace RetinaHil.Controller.Cli.Shell;

/// <summary>The flags that give a cell a traced shape.</summary>
internal sealed class ShapeFlags(string swcHelp)
{
    public Flag Swc { get; } = new("swc", "FILE", swcHelp);

    public Flag SomaRadius { get; } =
        new("soma_radius", "LENGTH", "For a tracing with no soma, or one of 1 um or less [default: the built-in cell's]");

    public Flag NeuriteRadius { get; } = new("neurite_radius", "LENGTH", "For a tracing's rows with no radius [default: 0.5 um]");

    public Flag[] All => [Swc, SomaRadius, NeuriteRadius];
}

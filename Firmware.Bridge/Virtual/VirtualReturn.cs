using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// A wired return as one channel meets it. It carries that channel's current and the others', and its voltage adds to the
/// electrode's. What the others leave on it between this channel's windows is not kept.
/// </summary>
internal sealed class VirtualReturn(RandlesLoad load, double slewUaPerUs)
{
    /// <summary>It has no source of its own, and so no rail.</summary>
    public const double NoRailV = 1e9;

    private readonly OutputStage stage = new(load, slewUaPerUs, NoRailV);
    private Queue<(double Us, int Codes)> edges = [];
    private double uaPerCode;
    private int otherCodes;

    /// <summary>For a scope's tap, which adds the other channels itself.</summary>
    public OutputStage InSeries(OutputStage electrode)
    {
        var both = electrode.Copy();
        both.Load = electrode.Load.Plus(load);
        return both;
    }

    /// <summary>Opens a window.</summary>
    /// <param name="others">The steps in the sum of the other channels' codes, timed from now.</param>
    public void Begin(double pauseUs, Queue<(double Us, int Codes)> others, double stepUa)
    {
        stage.Short(pauseUs);
        (edges, uaPerCode, otherCodes) = (others, stepUa, 0);
    }

    /// <summary>Drives a current through the electrode and on through the return. The two share the source's rail.</summary>
    public void Drive(OutputStage electrode, double currentUa, double fromUs, double toUs)
    {
        if (toUs <= fromUs)
        {
            return;
        }

        stage.Sums = default;
        double nowUs = fromUs;
        while (edges.TryPeek(out var edge) && edge.Us < toUs)
        {
            stage.Drive(currentUa + otherCodes * uaPerCode, edge.Us - nowUs);
            nowUs = Math.Max(nowUs, edge.Us);
            otherCodes += edges.Dequeue().Codes;
        }

        stage.Drive(currentUa + otherCodes * uaPerCode, toUs - nowUs);
        double railV = electrode.ComplianceV;
        electrode.ComplianceV = Math.Max(0, railV - Math.Sign(currentUa) * stage.Sums.VoltTime / (toUs - fromUs));
        electrode.Drive(currentUa, toUs - fromUs);
        electrode.ComplianceV = railV;
        electrode.Sums = (electrode.Sums.Charge, electrode.Sums.VoltTime + stage.Sums.VoltTime);
    }
}

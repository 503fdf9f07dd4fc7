using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>A rule that depends on the load. It must hold on the bench file's load and on the measured one.</summary>
internal abstract class LoadRule : ElectrodeRule
{
    public sealed override Finding Check(Drive drive, SafetyLimits limits) =>
        Worse(drive, load => Check(drive, load, limits));

    public sealed override Finding Check(ReturnDrive wired, SafetyLimits limits) =>
        Worse(wired.Envelope, load => Check(wired, load, limits));

    protected abstract Finding Check(Drive drive, RandlesLoad load, SafetyLimits limits);

    protected abstract Finding Check(ReturnDrive wired, RandlesLoad load, SafetyLimits limits);

    private static Finding Worse(Drive drive, Func<RandlesLoad, Finding> check)
    {
        var stated = check(drive.Electrode.Load);
        if (drive.MeasuredLoad is not { } load)
        {
            return stated;
        }

        var measured = check(load);
        string worst = Invariant($"{load.AccessOhm / 1e3:0.###} kΩ and {load.CapacitanceNf:0.###} nF");
        worst += load.IsConstantPhase ? " of a constant-phase element" : "";
        return measured.ShareOfLimit > stated.ShareOfLimit
            ? measured with { Source = $"{measured.Source}; on the measured load, at worst {worst}" }
            : stated;
    }
}

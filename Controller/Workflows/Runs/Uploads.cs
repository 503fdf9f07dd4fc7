using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Models.Light;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>How long a projector stays dark while each step's patterns are sent to it.</summary>
internal static class Uploads
{
    /// <summary>Adds the times to a plan's result. An experiment gets none, since it chooses its stimuli as it goes.</summary>
    public static CheckResult AddTo(CheckResult result, Plan plan)
    {
        var seconds = plan
            .Steps.OfType<PlannedLight>()
            .Select(step => step.Program)
            .Distinct()
            .ToDictionary(program => program, SecondsOf);
        return result with
        {
            Steps =
            [
                .. result.Steps.Zip(plan.Steps, (step, planned) =>
                    planned is PlannedLight light ? step with { UploadS = seconds[light.Program] } : step
                ),
            ],
        };
    }

    private static double? SecondsOf(LightProgram program)
    {
        FileSandbox.CheckTime();
        return Dlpc900Projector.UploadTime(program)?.TotalSeconds;
    }
}

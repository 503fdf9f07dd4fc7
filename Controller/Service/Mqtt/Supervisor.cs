using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>Keeps the MQTT loops running. A loop that failed unnoticed could lose a stop command.</summary>
internal static class Supervisor
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>Runs a loop until the service ends. If it fails, the bench stops with a fault and the loop starts again.</summary>
    public static async Task Run(BenchService service, string name, Func<Task> loop, CancellationToken ending)
    {
        while (!ending.IsCancellationRequested)
        {
            try
            {
                await loop();
            }
            catch (Exception failure) when (!ending.IsCancellationRequested)
            {
                service.Queue.Stop();
                service.Queue.Latch($"The service's {name} failed: {failure.Message}");
                service.Options.Log($"internal error in the {name}, so the bench is stopped: {failure}");
            }

            await Task.Delay(Pause, ending);
        }
    }
}

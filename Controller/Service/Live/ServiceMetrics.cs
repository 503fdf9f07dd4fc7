using Prometheus;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Live;

/// <summary>One service's Prometheus metrics. Counters start from zero with it.</summary>
internal sealed class ServiceMetrics
{
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();
    private readonly MetricFactory factory;
    private readonly Counter runs,
        refusals;

    public ServiceMetrics()
    {
        factory = Metrics.WithCustomRegistry(registry);
        runs = factory.CreateCounter("retinahil_runs_total", "Runs that have ended.", "verdict");
        refusals = factory.CreateCounter("retinahil_rejected_total", "Requests and commands that were turned down.", "status");
        Pulses = factory.CreateCounter("retinahil_pulses_total", "Pulses and flashes that devices counted out.");
        Captures = factory.CreateCounter("retinahil_captures_total", "Pulses that were captured and measured.");
        Stops = factory.CreateCounter("retinahil_stops_total", "Stop requests.");
    }

    public Counter Pulses { get; }

    public Counter Captures { get; }

    public Counter Stops { get; }

    public void Ended(Verdict verdict) => runs.WithLabels(Json.Word(verdict)).Inc();

    public void Rejected(RequestException refusal) => refusals.WithLabels($"{refusal.Status}").Inc();

    public Task Write(Stream output, Status status, int viewers, CancellationToken cancel)
    {
        void Set(string name, string help, double value) => factory.CreateGauge(name, help).Set(value);
        void Flag(string name, string when, bool value) => Set($"retinahil_{name}", $"1 {when}.", value ? 1 : 0);
        Flag("running", "while a run goes on", status.Run is not null);
        Flag("armed", "while the bench is armed", status.Armed);
        Flag("fault", "while a fault is latched", status.Fault is not null);
        Flag("simulated", "on a simulated bench", status.Simulated);
        Flag("broker_connected", "while a broker is in reach", status.Broker is BrokerState.Connected or BrokerState.Embedded);
        Set("retinahil_queue_length", "Runs that wait their turn.", status.Queue.Length);
        Set("retinahil_listeners", "Open event streams, and the broker's.", viewers);
        Set("process_resident_memory_bytes", "Resident memory.", Environment.WorkingSet);
        return registry.CollectAndExportAsTextAsync(output, cancel);
    }
}

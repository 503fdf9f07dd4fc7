using System.Text.RegularExpressions;
using Microsoft.Playwright;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Web;

[Collection(nameof(SharedBrowser))]
public class ParticipantTests(SharedBrowser browser) : BrowserTest(browser)
{
    private const int FirstHz = 660,
        SecondHz = 880,
        TakenHz = 1320,
        AlarmHz = 950;

    private const string Person = "participant: {code: P07, responses: web, timeout: 10 min}\n",
        Staircase =
            Person
            + """
                steps:
                  - stimulus: {electrode: A1, phase: 450 us}
                    procedure: {method: staircase, start: 40 uA, down: 1, up: 1, blanks: 50 %, rest: 250 ms, stop: {trials: 6}}
                """;

    [Fact]
    public async Task A_staircase_is_completed_by_keyboard_alone_and_a_blank_is_the_same_as_a_stimulus()
    {
        await using var served = await Served.Start();
        var console = await OpenConsole(served);
        var page = await Sit(served);
        List<string> asked = [];
        page.Request += (_, request) => asked.Add(new Uri(request.Url).AbsolutePath);
        string runId = await served.Submit(Staircase);

        string[] keys = ["ArrowLeft", "ArrowRight", "y", "n", "F", "j"];
        HashSet<string> perceived = [];
        foreach (var (index, key) in keys.Index())
        {
            await Question(page, index + 1);
            perceived.Add(await page.ContentAsync());
            await page.Keyboard.PressAsync(key);
        }

        await Shows(page, "[role=status]", "has ended");
        Assert.Equal(6, (await served.Ended(runId)).Number("steps.0.procedure.conditions.0.trials"));
        var trials = Trials(served, runId);
        Assert.Equal([true, false, true, false, true, false], trials.Select(trial => trial.Yes));
        Assert.InRange(trials.Count(trial => trial.Blank), 1, 5);
        Assert.Single(perceived);
        Assert.Equal(Enumerable.Repeat("/api/responses", 6), asked);
        Assert.Equal(
            Enumerable.Repeat<int[]>([FirstHz, TakenHz], 6).SelectMany(pair => pair),
            (await Tones(page)).SkipWhile(hertz => hertz != FirstHz).Take(12)
        );

        // The experimenter sees each trial, blanks and all.
        await Shows(console, "#staircase-subject", "P07");
        await Shows(
            console,
            "#staircase-readings",
            $"{trials.Count(t => t.Blank && t.Yes is true)} of {trials.Count(t => t.Blank)}"
        );
        await Expect(console, "#trials .dots.yes")
            .ToHaveAttributeAsync("d", new Regex($"^(M[^M]+){{{trials.Count(t => !t.Blank && t.Yes is true)}}}$"));
        await AssertAccessible(console);
    }

    [Fact]
    public async Task Two_intervals_have_their_own_tones_and_are_answered_with_the_large_buttons()
    {
        await using var served = await Served.Start();
        var page = await Sit(served);
        string runId = await served.Submit(
            Person
                + """
                steps:
                  - stimulus: {electrode: A1, phase: 450 us, duration: 40 ms}
                    procedure: {method: brightness-match, rates: [50 Hz, 100 Hz], standard: 40 uA, between: 250 ms, rest: 250 ms}
                """
        );
        await Question(page, 1, "Which was brighter?");
        Assert.Equal([FirstHz, SecondHz, SecondHz], (await Tones(page)).TakeLast(3));
        await AssertAccessible(page);
        await page.GetByRole(AriaRole.Button, new() { Name = "Second", Exact = true }).ClickAsync();
        await Question(page, 2, "Which was brighter?");
        await page.Keyboard.PressAsync("Escape");
        await Shows(page, "[role=status]", "Stopped.");

        await served.Ended(runId);
        var trials = Trials(served, runId);
        Assert.Equal([TrialStatus.Answered, TrialStatus.Void], trials.Select(trial => trial.Status));
        Assert.Equal(!trials[0].TestFirst, trials[0].Yes);
    }

    [Fact]
    public async Task A_held_key_answers_once_and_a_pause_holds_the_next_trial()
    {
        await using var served = await Served.Start();
        var page = await Sit(served);
        string runId = await served.Submit(Staircase);
        await Question(page, 1);
        await page.Keyboard.DownAsync("f");
        await Question(page, 2);
        await page.Keyboard.DownAsync("f");
        await page.Keyboard.UpAsync("f");

        await page.Keyboard.PressAsync("p");
        await Shows(page, "[role=status]", "Pausing after this trial.");
        await page.Keyboard.PressAsync("j");
        await Shows(page, "[role=status]", "Paused.");
        Assert.Equal([true, false], Trials(served, runId).Select(trial => trial.Yes));
        await page.Keyboard.PressAsync("p");
        await Question(page, 3);
        await page.GetByRole(AriaRole.Button, new() { Name = "Stop", Exact = true }).ClickAsync();
        Assert.StartsWith("Stopped", (await served.Ended(runId)).Text("message"));
    }

    [Fact]
    public async Task The_console_pauses_a_staircase_and_resumes_a_stopped_one_with_its_earlier_trials_once_the_operator_agrees()
    {
        await using var served = await Served.Start();
        var console = await OpenConsole(served);
        var page = await Sit(served);
        string runId = await served.Submit(Staircase);
        await Question(page, 1);
        await console.ClickAsync("#pause");
        await Shows(console, "#state", "Pausing");
        await page.Keyboard.PressAsync("y");
        await Shows(console, "#state", "Paused");
        await Shows(page, "[role=status]", "Paused.");
        await page.Keyboard.PressAsync("p");
        await Shows(page, "[role=status]", "The experimenter has paused");
        await console.ClickAsync("#pause");
        await Question(page, 2);
        await console.ClickAsync("#stop");
        await Shows(page, "[role=status]", "has ended");

        await console.ClickAsync("#history-rows >> text=Resume");
        await Shows(console, "#notice", "This starts stimulating.");
        Assert.Null((await served.Status())["run"]);
        await console.ClickAsync("#agree");
        await Question(page, 3);
        await page.Keyboard.PressAsync("n");
        await Shows(console, "#staircase-readings", "Trials2");
        await Expect(console, "#trials svg").ToHaveAttributeAsync("aria-label", new Regex("of 2 trials"));
        Assert.Equal([true, null, false], Trials(served, runId).Take(3).Select(trial => trial.Yes));
    }

    [Fact]
    public async Task A_lost_connection_sounds_an_alarm_and_is_announced_and_a_stop_that_failed_is_sent_when_it_is_back()
    {
        await using var served = await Served.Start();
        string runId = await served.Playing();
        var page = await Sit(served);
        Assert.DoesNotContain(AlarmHz, await Tones(page));

        await page.RouteAsync("**/api/**", route => route.AbortAsync());
        await page.EvaluateAsync("fallSilent()");
        await Shows(page, "[role=alert]", "The connection is lost.");
        Assert.Contains(AlarmHz, await Tones(page));
        await AssertAccessible(page);
        await page.ClickAsync("summary");
        await page.PressAsync("#speak", "Enter");
        await Expect(page, "#speak").ToBeCheckedAsync();
        await page.UncheckAsync("#speak");
        await page.PressAsync("#samples button >> nth=0", "Space");
        await Shows(page, "[role=alert]", "The stop was not confirmed.");

        await page.UnrouteAllAsync();
        await Shows(page, "[role=status]", "Stopped.");
        await Expect(page, "[role=alert]").ToBeEmptyAsync();
        Assert.Equal("partial", (await served.Ended(runId)).Text("steps.0.delivery.outcome"));

        // A stop may also get through before the connection is back, which must not then announce a trial.
        await page.RouteAsync("**/api/**", route => route.AbortAsync());
        await page.EvaluateAsync("fallSilent()");
        await Shows(page, "[role=alert]", "The connection is lost.");
        await page.UnrouteAllAsync();
        await Expect(page, "[role=alert]").ToBeEmptyAsync();
        await Shows(page, "[role=status]", "Stopped.");
    }

    /// <summary>Waits until that trial's tone has sounded, and its question is put to a screen reader.</summary>
    private static async Task Question(IPage page, int trial, string words = "Did you see it?")
    {
        await Served.Until(async () => (await Tones(page)).Count(hertz => hertz == FirstHz) == trial);
        await Shows(page, "[role=status] > :not([aria-hidden])", words);
    }

    private static List<TrialRecord> Trials(Served served, string runId)
    {
        using var store = RunStore.Open(served.Folder);
        return store.Trials(runId);
    }

    private static Task<int[]> Tones(IPage page) => page.EvaluateAsync<int[]>("tones");

    /// <summary>Opens the page, and switches its sound on.</summary>
    private async Task<IPage> Sit(Served served)
    {
        var page = await Open(served, $"/participant#token={served.ParticipantToken}");
        await Shows(page, "[role=status]", "switch the sound on");
        await page.Keyboard.PressAsync("Enter");
        await Shows(page, "[role=status]", "Ready.");
        await page.EvaluateAsync("tones.length = 0");
        return page;
    }
}

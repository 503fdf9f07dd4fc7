using System.Text.RegularExpressions;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Install;

/// <summary>
/// Every command in the README and the docs is run here or by a test that is named here, and so is every example.
/// </summary>
public partial class ManualTests : CliTest
{
    /// <summary>What the docs say that a command ends in, where that is not 0. By a part of the command.</summary>
    private static readonly (string Part, int ExitCode)[] Endings =
    [
        ("refused.yaml", 3),
        ("faulty-stimulator.yaml", 1),
        ("broken-lead.yaml", 4),
        ("worn-array.yaml", 1),
        ("runs compare", 1),
        ("chip.csv --shunt 1kohm --diameter", 3),
    ];

    /// <summary>
    /// Commands that need a second process or a person, or are too slow to run twice, each with the test that runs it.
    /// Those tests use ports and hosts of their own, on loopback.
    /// </summary>
    private static readonly (string Pattern, string Test)[] Elsewhere =
    [
        ("stimjim-rigol", "An_example_bench_runs_on_its_emulators"),
        ("capture-only|/tmp/chip", "The_right_train_passes_and_the_record_says_that_it_was_only_heard"),
        ("/tmp/stimjim", "The_first_run_passes_on_each_emulator_and_says_what_was_not_measured"),
        ("/tmp/retinahil", "The_image_answers_on_a_pseudo_terminal_which_is_removed_when_it_is_told_to_end"),
        ("^retinahil serve.*--broker ", "It_gets_in_with_TLS_a_password_and_the_example_rules_and_trusts_no_other_authority"),
        ("^retinahil serve.*--cert ", "With_a_certificate_it_speaks_only_TLS_and_answers_to_the_certificates_names"),
        ("^retinahil serve|^curl", "Serve_follows_the_contract_and_a_polite_kill_stops_the_run_and_says_so_on_the_broker"),
        ("^mosquitto_", "Mosquittos_own_tools_read_the_retained_state_and_run_a_protocol_with_no_client_id"),
        ("^ngspice .*pulse.cir", "It_gives_its_largest_current_at_its_compliance_with_room_to_the_rail"),
        ("^ngspice .*power-loss.cir", "A_loss_of_power_ends_the_current_and_leaves_the_electrode_shorted"),
        ("sharded.sh", "The_script_computes_each_shard_and_merges_them_to_the_whole_result"),
        ("^retinahil init", "Init_writes_every_example_with_its_schema_and_the_first_one_runs"),
        ("run examples/keyboard.yaml", "Piped_answers_are_taken_one_a_trial_and_the_screen_gives_no_blank_away"),
        ("run examples/thresholds.yaml", "The_example_recovers_the_observers_16_thetas_and_its_strength_duration_curve"),
        (
            "^retinahil simulate-observer$",
            "The_default_method_in_60_trials_is_as_good_as_Horsagers_in_125_and_its_intervals_hold"
        ),
        ("run examples/schemes.yaml", "The_schemes_recruit_what_the_population_study_predicts"),
        (
            "run examples/cell-thresholds.yaml",
            "The_example_finds_the_model_cells_threshold_within_10_percent_at_four_pulse_widths"
        ),
        ("benches/intan.yaml", "The_first_example_passes_on_the_emulator_and_no_commanded_current_is_reported_as_measured"),
        (
            "run examples/pixel-map.yaml",
            "A_dead_and_a_weak_pixel_are_found_and_sized_on_a_chip_that_is_shifted_turned_and_blurred"
        ),
        ("run examples/film-test.yaml", "A_film_at_70_percent_is_found_and_sized_through_the_LED_and_the_Pis_ADC"),
        ("run examples/letter.yaml.*ii.yaml", "The_letter_is_played_on_the_electrodes_under_it_and_its_percept_is_whole"),
        ("run examples/letter.yaml.*faulty", "A_weak_channel_damages_the_percept_and_fails_the_step"),
        ("run examples/cells.yaml", "The_example_drives_the_bipolar_cell_alone_and_its_report_and_record_say_so"),
        (
            "run examples/ourep-spots.yaml",
            "The_ourep_example_peaks_at_the_papers_spot_and_its_report_and_exports_come_from_the_store"
        ),
        ("run examples/prima-grating.yaml", "The_prima_example_answers_each_reversal_and_remembers_its_charge"),
        (
            "run examples/stimulator-acceptance.yaml",
            "The_good_virtual_stimulator_passes_the_acceptance_plan_with_everything_measured"
        ),
    ];

    private static readonly string[] Pages =
        [.. Directory.GetFiles(Repository.PathOf("docs"), "*.md").Order(StringComparer.Ordinal), Repository.PathOf("README.md")],
        Commands = [.. Pages.SelectMany(page => CommandsIn(File.ReadAllText(page))).Distinct()];

    [Fact]
    public void Each_command_ends_as_the_docs_say()
    {
        string[] own =
        [
            .. Commands.Where(command =>
                command.StartsWith("retinahil ", StringComparison.Ordinal) && !IsSynopsis(command) && !IsElsewhere(command)
            ),
        ];
        Assert.InRange(own.Length, 20, int.MaxValue);
        Assert.All(own, command =>
        {
            var result = Cli([
                .. command
                    .Split(' ')
                    .Skip(1)
                    .Select(word => word.StartsWith("examples/", StringComparison.Ordinal) ? Repository.PathOf(word) : word),
                "--out",
                Out,
            ]);
            int expected = Endings.FirstOrDefault(ending => command.Contains(ending.Part, StringComparison.Ordinal)).ExitCode;
            Assert.True(result.ExitCode == expected, $"Exit code {result.ExitCode}. {result.Error}");
        });
    }

    [Fact]
    public void Each_synopsis_names_a_command_and_flags_that_exist() =>
        Assert.All(Commands.Where(command => command.StartsWith("retinahil ", StringComparison.Ordinal)), command =>
        {
            string[] verbs =
            [
                .. command
                    .Split(' ')
                    .Skip(1)
                    .TakeWhile(word => word.All(c => char.IsAsciiLetterLower(c) || c == '-') && word[0] != '-'),
            ];
            string help = Cli([.. verbs, "--help"]).Output;
            Assert.Contains($" {verbs.FirstOrDefault()}", help.Split("Usage:")[1].Split('\n')[1], StringComparison.Ordinal);
            Assert.All(Flag().Matches(command), flag => Assert.Matches($@"{flag.Value}\b(?!-)", help));
        });

    /// <summary>What is left builds, installs or sets up the machine, which no test may do to it.</summary>
    [Fact]
    public void Each_other_command_has_its_test()
    {
        var tests = typeof(ManualTests)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetMethods())
            .Select(method => method.Name)
            .ToHashSet();
        Assert.All(Elsewhere, row => Assert.Contains(row.Test, tests));
        Assert.All(Elsewhere, row => Assert.Contains(Commands, command => Regex.IsMatch(command, row.Pattern)));
        Assert.All(
            Commands.Where(command => !command.StartsWith("retinahil ", StringComparison.Ordinal) && !IsElsewhere(command)),
            command => Assert.Matches(@"^(sudo|dotnet|make|cd|\./\w+\.sh)", command)
        );
    }

    [Theory]
    [InlineData(0, "equal-brightness.yaml")]
    [InlineData(0, "keyboard.yaml", "--responses", "simulated")]
    [InlineData(0, "participant.yaml", "--responses", "simulated")]
    [InlineData(1, "stimulator-acceptance.yaml", "--bench", "benches/defective-chip.yaml")]
    public void An_example_that_no_command_shows_runs(int exitCode, params string[] args) =>
        Assert.Equal(
            exitCode,
            Cli([
                "run",
                .. args.Select(word => word.EndsWith(".yaml", StringComparison.Ordinal) ? Example(word) : word),
                "--out",
                Out,
            ]).ExitCode
        );

    [Fact]
    public void Each_protocol_that_a_page_shows_is_approved()
    {
        string[] protocols =
        [
            .. from page in Pages
            from block in File.ReadAllText(page).Split("```yaml\n").Skip(1)
            let text = block.Split("```")[0]
            where text.Contains("steps:\n", StringComparison.Ordinal)
            select text,
        ];
        Assert.InRange(protocols.Length, 5, int.MaxValue);
        Assert.All(protocols, text =>
        {
            string? bench =
                text.Contains("CH1", StringComparison.Ordinal) ? "dummy-load"
                : text.Contains("subretinal.yaml", StringComparison.Ordinal) ? "subretinal"
                : null;
            var result = Check(text, bench is null ? null : File.ReadAllText(Example($"benches/{bench}.yaml")));
            Assert.True(result.ExitCode == 0, result.Error);
        });
    }

    [Fact]
    public void No_example_protocol_or_bench_is_left_out()
    {
        var sources = Directory
            .GetFiles(Repository.PathOf("HilTests"), "*.cs", SearchOption.AllDirectories)
            .Select(File.ReadAllText);
        string named = string.Concat(sources.Concat(Commands));

        // The benches of the three serial devices are run under the device's name.
        Assert.All(
            Directory.GetFiles(Example(""), "*.yaml", SearchOption.AllDirectories).Select(Path.GetFileNameWithoutExtension),
            name =>
                Assert.Matches(
                    name is "retinahil" or "stimjim" or "pulsepal" ? $@"InlineData\(""{name}""" : $@"[""/]{name}(\.yaml|"")",
                    named
                )
        );
    }

    [Fact]
    public void Each_link_between_the_docs_leads_somewhere() =>
        Assert.Empty(
            from page in Pages
            from link in Link().Matches(File.ReadAllText(page))
            let target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)
            where !Path.Exists(target) || (link.Groups[2].Success && !Anchors(target).Contains(link.Groups[2].Value))
            select $"{Path.GetFileName(page)}: {link.Value}"
        );

    private static IEnumerable<string> Anchors(string page) =>
        File.ReadLines(page)
            .Where(line => line.StartsWith('#'))
            .Select(line =>
                string.Concat(
                    line.TrimStart('#', ' ')
                        .ToLowerInvariant()
                        .Replace(' ', '-')
                        .Where(c => char.IsLetterOrDigit(c) || c is '-' or '_')
                )
            );

    private static bool IsElsewhere(string command) => Elsewhere.Any(row => Regex.IsMatch(command, row.Pattern));

    private static bool IsSynopsis(string command) => Placeholder().IsMatch(command);

    /// <summary>The lines of its shell blocks, and its code spans that start with the tool's name.</summary>
    private static IEnumerable<string> CommandsIn(string page) =>
        Shown()
            .Matches(page)
            .SelectMany(match => match.Groups["command"].Value.Split('\n'))
            .Select(line => line.Split(" #")[0].Trim(' ', '&'))
            .Where(line => line.Length > 0);

    [GeneratedRegex(@"```sh\n(?<command>.*?)```|```.*?```|`(?<command>retinahil [^`]*)`", RegexOptions.Singleline)]
    private static partial Regex Shown();

    /// <summary>A word in capitals, an option in brackets, or the bare name of a command that needs more.</summary>
    [GeneratedRegex(@"\s[A-Z]+(\.\w+)?(\s|$)|[\[…]|^retinahil (run|check|clear-fault)$")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"(?<=[\s\[])--[a-z-]+")]
    private static partial Regex Flag();

    [GeneratedRegex(@"\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)")]
    private static partial Regex Link();
}

import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import { withoutCredentials } from "../worker/platform/database-url.ts";
import { adminCommand } from "./commands/admin.ts";
import { deployCommand, wranglerCommand } from "./commands/deploy.ts";
import { devicesCommand } from "./commands/devices.ts";
import { doctorCommand } from "./commands/doctor.ts";
import { ledgerCommand } from "./commands/ledger.ts";
import { migrateCommand } from "./commands/migrate.ts";
import { receiptCommand } from "./commands/receipt.ts";
import { simulateCommand } from "./commands/simulate.ts";
import { startCommand } from "./commands/start.ts";
import { errorCode, errorMessage, reportFailure } from "./errors.ts";
import { type OutputFlags, printResult } from "./output.ts";
import { endWithParent } from "./stack/lifetime.ts";

// The launcher cannot pass a SIGKILL on.
if (process.env.FLEETSWEEP_LAUNCHER_PID === String(process.ppid)) endWithParent(process.ppid);
// The reader has all that it wants, as after `| head`.
process.stdout.on("error", (error) => errorCode(error) === "EPIPE" || reportFailure(error));

/** Commander quotes an argument that it refuses, and an added command inherits no setting. */
function hidingCredentials(command: Command): Command {
  command.commands.forEach(hidingCredentials);
  return command.configureOutput({ outputError: (text, write) => write(withoutCredentials(text)) });
}

let flags: OutputFlags = {};
const program = new Command("fleetsweep")
  .description(manifest.description)
  .version(manifest.version)
  .enablePositionalOptions()
  .addCommand(startCommand)
  .addCommand(devicesCommand)
  .addCommand(receiptCommand)
  .addCommand(ledgerCommand)
  .addCommand(simulateCommand)
  .addCommand(deployCommand)
  .addCommand(migrateCommand)
  .addCommand(adminCommand)
  .addCommand(doctorCommand)
  .addCommand(wranglerCommand)
  .hook("preAction", (_, action) => {
    flags = action.opts();
  });
await hidingCredentials(program)
  .parseAsync()
  .catch((error) => {
    printResult(flags, { error: errorMessage(error) }, []);
    reportFailure(error);
  });

from slotwise.installation import ignore_working_folder

ignore_working_folder()

from slotwise.cli.main import main  # noqa: E402

main()

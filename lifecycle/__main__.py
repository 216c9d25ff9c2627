from lifecycle.cli.app import main

main()

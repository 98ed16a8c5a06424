from smart.cli import main

main()

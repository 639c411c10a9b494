import "./styles.css"

document.body.append("Portcullis")
